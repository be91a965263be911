"""`replan send`."""

from typing import Any

import typer

from replan.cli.connecting import Bootstrap, kafka_settings
from replan.cli.file_options import reads_files
from replan.contract.area import Plant
from replan.contract.errors import InputError, ReplanError, printable
from replan.contract.events import FactData
from replan.contract.plan import Plan
from replan.files.sources import Sources
from replan.kafka.cluster import KafkaUnavailable
from replan.kafka.definitions import published_definition
from replan.kafka.publisher import Publisher, events_of


def _look_up(plant: str, options: dict[str, Any]) -> Plant | None:
    """The plant as the planner knows it, to match the files' names against."""
    try:
        if definition := published_definition(kafka_settings(options["bootstrap"]), plant):
            return definition
        cause = f"Kafka holds no definition of plant {plant!r}."
    except (KafkaUnavailable, InputError):
        raise
    except ReplanError as error:
        cause = str(error)
    typer.echo(printable(f"warning: {cause} Names are sent as they are written, unchecked."), err=True)
    return None


@reads_files(complete=False, look_up=_look_up)
def command(sources: Sources, bootstrap: Bootstrap = None) -> None:
    """Publish files as events. All are checked before any is sent, and sending them again does no harm."""
    settings = kafka_settings(bootstrap)
    outgoing = [(data, *events_of(data)) for data in sources.data()]
    with Publisher(settings) as publisher:
        for data, kind, key, events in outgoing:
            ids = publisher.publish_all(kind, events, key=key)
            which = f"event {ids[0]}" if len(ids) == 1 else f"{len(ids)} events, the last {ids[-1]}"
            typer.echo(printable(f"Sent {_described(data)} to {settings.topic(kind)}: {which}"))


def _described(data: Plant | FactData | Plan) -> str:
    if isinstance(data, Plant):
        return f"the definition of {data.plant}"
    if isinstance(data, Plan):
        return f"revision {data.revision} of {data.key}"
    return f"{len(data.lines):,} {'line' if len(data.lines) == 1 else 'lines'} for {data.plant}"
