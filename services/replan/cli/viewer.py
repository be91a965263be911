"""`replan viewer`."""

from replan.cli.connecting import Bootstrap, kafka_settings
from replan.logs import configure_logging
from replan.settings import load_settings


def command(bootstrap: Bootstrap = None) -> None:
    """Serve the current plans as read-only web pages that update as plans arrive.

    It listens on REPLAN_HTTP_HOST and REPLAN_HTTP_PORT (127.0.0.1:8080). Any address but loopback needs
    REPLAN_VIEWER_PASSWORD, or REPLAN_VIEWER_PROXY_AUTHENTICATES=true.
    """
    from replan.viewer.service import serve
    from replan.viewer.settings import ViewerSettings

    settings, kafka = load_settings(ViewerSettings), kafka_settings(bootstrap)
    configure_logging()
    serve(settings, kafka)
