from tests.e2e.fixtures import client, service, start_planner  # noqa: F401
