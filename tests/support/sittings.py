"""Examinations run in this process, many at once: each spends most of its time waiting."""

import asyncio
import json
from xml.etree import ElementTree

from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.conformance.certification.examination import Examination
from vnxsim.conformance.certification.options import Options

from .process import wait_for


class Unwatched:
    def began(self, mark):
        pass

    def instructed(self, instruction):
        pass

    def noticed(self, text):
        pass

    def ended(self, mark):
        pass


class Sitting:
    """A client that has `instructed` is shown the checklist, as a person is."""

    def __init__(self, client, rulebook="hose-2025", **options):
        self.client, self.stop = client, asyncio.Event()
        options = {"step_timeout_s": 60} | options
        self.options = Options(rulebook=load_rulebook(rulebook), version=client.version, **options)

    async def start(self, data):
        self.examination = Examination(self.options, data)
        await self.examination.start(
            self.client if isinstance(self.client, Unwatched) else Unwatched()
        )

    async def finish(self):
        client = asyncio.create_task(self.client.run(self.examination.server.fix_port))
        try:
            self.result = await self.examination.run(self.stop)
        finally:
            client.cancel()
            await asyncio.wait([client])
        assert client.cancelled() or client.exception() is None
        self.marks = {mark.name: mark for mark in self.result.marks}

    def steps(self, verdict):
        return {name for name, mark in self.marks.items() if mark.verdict == verdict}

    @property
    def unpassed(self):
        """The finding of each step that applies and was not passed."""
        names = self.steps("failed") | self.steps("not attempted")
        return {name: self.marks[name].finding for name in names}


def port_of(process, data):
    ready = data / "ready.json"
    wait_for(lambda: ready.exists() or process.poll() is not None, "the examiner to listen")
    assert ready.exists(), process.communicate()
    return json.loads(ready.read_text())["fix_port"]


def junit_properties(path):
    return {
        each.get("name"): each.get("value") for each in ElementTree.parse(path).iter("property")
    }


def sit(folder, sittings):
    async def together():
        for number, sitting in enumerate(sittings):
            await sitting.start(folder / f"sitting{number}")
        await asyncio.gather(*(sitting.finish() for sitting in sittings))

    asyncio.run(together())
