"""The test client's side of a negotiated deal."""

from vnxsim.conformance import requests


def propose_to_operator(client, report_id):
    terms = requests.Terms("sell", "20000", "HPG", "LO", "25000", "001C000001")
    fields = requests.deal(report_id, "0", terms, ("OPERATOR", "999P000001"))
    client.session.send("AE", fields)
    client.catch_up()
