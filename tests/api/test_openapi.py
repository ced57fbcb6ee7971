"""The OpenAPI file has every route, and no request gets a 500 or an answer outside it."""

from random import Random

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.strategies import one_of
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from support.clients.deals import propose_to_operator
from support.web import Api
from vnxsim.api.app import exchange_app
from vnxsim.api.routes.metrics import Metrics
from vnxsim.conformance.simulator import Simulator
from vnxsim.server.controls.table import CONTROLS
from vnxsim.server.listening import listen

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
# Chance never finds a name that the exchange knows, and would stop at the first check.
KNOWN = {"symbol": "HPG", "comp_id": "BROKER1", "counterparty": "BROKER1", "market": "HNX"}
KNOWN |= {"trade_id": 1, "price": 25_000, "quantity": 100}


@pytest.fixture
def simulator():
    with Simulator() as started:
        yield started


def schema_of(port):
    schema = schemathesis.openapi.from_dict(Api(port).get("/api/openapi.json"))
    schema.config.update(base_url=f"http://127.0.0.1:{port}")
    return schema


def test_every_route_is_described_with_what_it_answers(exchange):
    api = exchange()
    schema_of(api.port).validate()
    with listen("127.0.0.1", 0, "http") as listener:
        routes = exchange_app(api.server, Metrics(api.server), listener).router.routes()
    paths = api.get("/api/openapi.json")["paths"]
    found = {(method, path): each for path in paths for method, each in paths[path].items()}
    assert found.keys() == {
        (r.method.lower(), r.resource.canonical) for r in routes if r.method != "HEAD"
    }
    assert all(each["description"] for each in found.values())
    assert len({each["operationId"] for each in found.values()}) == len(found)
    for control in CONTROLS:
        answer = found["post", control.route]["responses"]["200"]["content"]["application/json"]
        assert "$ref" in answer["schema"], f"{control.name} must answer with a TypedDict"


def test_each_route_succeeds_with_an_answer_of_its_schema(simulator):
    schema, asked = schema_of(simulator.http_port), set()

    def ask(route, body=None, query=None, **path):
        method, name = route.split()
        given = {} if method == "GET" else {"body": body or {}}
        case = schema[name][method].Case(path_parameters=path, query=query, **given)
        response = case.call_and_validate(checks=CHECKS)
        assert response.status_code == 200, response.content
        asked.add(route)
        return response.json() if name.startswith("/api") else None

    client, hpg = simulator.client(), {"symbol": "HPG"}
    ask("POST /api/books/{symbol}", {"bids": [[24_900, 100]], "asks": [[25_100, 100]]}, **hpg)
    ask("POST /api/orders", hpg | {"side": "buy", "quantity": 100, "price": 25_100})
    order = client.buy(200, "HPG", 25_000).order_id
    ask("POST /api/orders/{id}/fill", {"quantity": 100}, id=order)
    ask("POST /api/orders/{id}/cancel", id=order)
    ask("POST /api/trades/{trade_id}/correct", {"price": 25_000}, trade_id=1)
    ask("POST /api/trades/{trade_id}/bust", trade_id=2)
    terms = hpg | {"side": "buy", "quantity": 20_000, "price": 25_000, "counterparty": "BROKER1"}
    ask("POST /api/deals/{id}/withdraw", id=ask("POST /api/deals", terms)["deal_id"])
    for verb in ("accept", "decline"):
        propose_to_operator(client, verb)
        ask(f"POST /api/deals/{{id}}/{verb}", id=ask("GET /api/deals")[0]["deal_id"])
    action = hpg | {"ex_date": "2027-01-05", "type": "stock_dividend", "ratio": "3:1"}
    ask("GET /api/indices")
    action_id = ask("POST /api/actions", action)["id"]
    ask("GET /api/trace", query={"id": order})
    for operation in (each.ok() for each in schema.get_all_operations()):
        if operation.method == "get" and operation.path not in ("/api/stream", "/api/trace"):
            known = KNOWN | {"file": "main.js"}
            path = {name: known[name] for name in known if f"{{{name}}}" in operation.path}
            ask(f"GET {operation.path}", **path)
    ask("POST /api/actions/{id}/withdraw", id=action_id)
    ask("POST /api/instruments", {"symbol": "NEW", "market": "HNX", "reference": 12_000})
    changes = {"override": {"band": 2.5}, "room": {"foreign_room": None}, "halt": {}, "resume": {}}
    for name, body in (changes | {"delist": {"effective": "2027-02-01"}}).items():
        ask(f"POST /api/instruments/{{symbol}}/{name}", body, **hpg)
    for name in ("halt", "resume"):
        ask(f"POST /api/markets/{{market}}/{name}", market="HNX")
    ask("POST /api/sessions/{comp_id}/faults", {"kind": "reject"}, comp_id="BROKER1")
    ask("POST /api/sessions", {"comp_id": "LATE"})
    ask("POST /api/sessions/{comp_id}/numbers", {"next_in": 5}, comp_id="LATE")
    ask("POST /api/sessions/{comp_id}/logout", comp_id="BROKER1")
    ask("POST /api/bots", {"enabled": False})
    ask("POST /api/clock", {"to": "14:40"})
    for route in ("clock/next-phase", "clock/next-day", "reset"):
        ask(f"POST /api/{route}")
    everything = {each.ok().label for each in schema.get_all_operations()}
    assert everything - asked == {"GET /api/stream"}


def test_generated_requests_get_no_500_and_no_answer_outside_the_schema(simulator):
    api, random = Api(simulator.http_port), Random(1)
    simulator.lay_book("HPG", asks=[(25_000, 100_000)])
    simulator.place_order("buy", 100, "HPG", 25_000)
    for operation in (each.ok() for each in schema_of(api.port).get_all_operations()):
        modes = (operation.as_strategy(generation_mode=m) for m in schemathesis.GenerationMode)

        @settings(
            max_examples=4,
            derandomize=True,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(one_of(*modes))
        def send(case):
            for part in (case.path_parameters, case.body):
                for key in KNOWN if isinstance(part, dict) else ():
                    if key in part and random.random() < 0.7:
                        part[key] = KNOWN[key]
            case.call_and_validate(checks=CHECKS)

        send()
        api.post("/api/clock", {"speed": 0})
        api.post("/api/bots", {"enabled": False})
