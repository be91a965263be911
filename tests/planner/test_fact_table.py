"""The changelog under every interleaving of owners, which real processes can only sample."""

import asyncio
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replan.contract.errors import ReplanError
from replan.facts.store import merge
from replan.kafka.settings import KafkaSettings
from replan.planner.fact_table import FactTable
from replan.planner.settings import Layout
from replan.planner.stored import pack, unpack

KEY = ("forecast", "bolt")


class Changelog:
    """A topic that is compacted at once."""

    def __init__(self):
        self.records = {}
        self.refusing = False

    async def write_all(self, writes):
        refused = [write for write in writes if self.refusing and write.value is not None]
        for write in writes:
            if write.value is None:
                self.records.pop(write.key, None)
            elif write not in refused:
                self.records[write.key] = write.value
        return refused

    def owner(self, generation, partitions=1):
        topic = SimpleNamespace(get_topic_name=lambda: "facts")
        recovered = SimpleNamespace(data=dict(self.records), changelog_topic=topic)
        table = FactTable(recovered, self, Layout(KafkaSettings(), partitions, False), generation, range(partitions))
        table.load()
        return table


def take(table, event):
    held = table.plants["P"].get(KEY)
    table.put("P", KEY, pack(merge(held and unpack(held), {f"period {event}": [event, 0, "id", 1]})))


def events_in(table):
    return {entry[0] for entry in unpack(table.plants["P"].get(KEY, b"{}")).values()}


@given(st.lists(st.tuples(st.sampled_from(["rebalance", "take", "save", "refused"]), st.integers(0, 3)), max_size=40))
def test_no_committed_event_is_lost_whatever_earlier_owners_write(steps):
    changelog = Changelog()
    owners, taken, committed = [changelog.owner(1)], set(), set()
    for event, (step, age) in enumerate(steps):
        owner = owners[-1 - age % len(owners)]
        changelog.refusing = step == "refused"
        if step == "rebalance":
            owners.append(changelog.owner(len(owners) + 1))
            taken = set()
        elif step == "take":
            take(owner, event)
            taken |= {event} if owner is owners[-1] else set()
        elif asyncio.run(owner.save()) and owner is owners[-1]:
            committed |= taken
        assert committed <= events_in(changelog.owner(1000))


def test_earlier_copies_are_deleted_once_the_new_one_is_confirmed():
    changelog = Changelog()
    for generation in (1, 2, 3):
        owner = changelog.owner(generation)
        take(owner, generation)
        assert asyncio.run(owner.save())
    assert len(changelog.records) == 1
    assert events_in(changelog.owner(4)) == {1, 2, 3}


def test_a_changelog_in_another_format_is_refused():
    changelog = Changelog()
    changelog.records[b'[2,0,"P","forecast","bolt",1]'] = b"{}"
    with pytest.raises(ReplanError, match="not in format 1"):
        changelog.owner(2)


def test_a_changed_partition_count_is_refused():
    changelog = Changelog()
    owner = changelog.owner(1)
    take(owner, 1)
    asyncio.run(owner.save())
    with pytest.raises(ReplanError, match=r"partitions of facts were changed.*'P'"):
        changelog.owner(2, partitions=97)
