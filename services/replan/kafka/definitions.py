"""The definition that the planner holds for a plant, found as the planner found it."""

from contextlib import suppress

from replan.contract.area import Plant
from replan.contract.errors import InputError
from replan.facts.store import Stamp
from replan.kafka.reader import TopicReader
from replan.kafka.settings import KafkaSettings
from replan.models.plant import parse_plant


def published_definition(settings: KafkaSettings, plant: str) -> Plant | None:
    """The latest valid one on the plants topic. Invalid ones were rejected, and never took effect."""
    found, latest = None, None
    with TopicReader(settings, "plants") as reader:
        for record in reader.read_to_end():
            with suppress(InputError):
                event = reader.open(record)
                stamp = Stamp.of(event.time, record.offset() or 0, event.id)
                names_it = isinstance(event.data, dict) and str(event.data.get("plant")).strip() == plant
                if names_it and (latest is None or stamp > latest):
                    found, latest = parse_plant(event.data), stamp
    return found
