"""The bare Faust agent that the planner is measured against: one table write for each event, and nothing else."""

import asyncio
import sys
import time

from replan.kafka.faust_app import create_app
from replan.kafka.settings import KafkaSettings
from replan.kafka.topics import TopicSpec, ensure_topics
from replan.logs import configure_command_logging


async def main(events):
    kafka = KafkaSettings()
    changelog = kafka.internal_topic("bare-changelog")
    ensure_topics(kafka, [TopicSpec(changelog, compacted=True)])
    app = create_app(
        kafka, kafka.internal_topic("bare"), store="memory://", table_standby_replicas=0, web_enabled=False
    )
    table = app.Table("bare", changelog_topic=app.topic(changelog, acks=False), partitions=kafka.partitions)

    @app.agent(app.topic(kafka.topic("forecasts")))
    async def write(stream):
        async for number, event in stream.enumerate(1):
            if number == 1:
                started = time.monotonic()
            line = event["data"]["lines"][0]
            table[f"{event['data']['plant']}/{line['product']}"] = line
            if number == events:
                print(time.monotonic() - started, flush=True)

    await app.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    configure_command_logging()
    asyncio.run(main(int(sys.argv[1])))
