from replan.kafka.publisher import Publisher
from replan.kafka.topics import ensure_topics


def publish(kafka, *plans):
    """As a planner would."""
    ensure_topics(kafka)
    with Publisher(kafka) as publisher:
        for plan in plans:
            publisher.publish("plans", plan, key=plan.key)
