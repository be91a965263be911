"""`replan planner`"""

from replan.kafka.settings import KafkaSettings
from replan.logs import configure_logging
from replan.settings import load_settings


def command() -> None:
    """Run the service: read events from Kafka, and publish a new plan for each area that they change.

    It is set up by the environment: REPLAN_KAFKA_BOOTSTRAP names the brokers, and /metrics, /healthz and /readyz
    are served on REPLAN_HTTP_HOST and REPLAN_HTTP_PORT (127.0.0.1:8080).
    """
    # Faust and the solver take a second to load, which --help should not wait for.
    from replan.planner.service import serve
    from replan.planner.settings import PlannerSettings
    from replan.solving.settings import chosen_solver

    settings, kafka = load_settings(PlannerSettings), load_settings(KafkaSettings)
    chosen_solver()
    configure_logging()
    serve(settings, kafka)
