"""Where the viewer listens, and who may look."""

from ipaddress import ip_address
from pathlib import Path
from typing import Self

from pydantic import Field, SecretStr, model_validator

from replan.settings import HttpSettings, read_secret


class ViewerSettings(HttpSettings):
    viewer_password: SecretStr | None = Field(None, description="The browser asks for it, with any user name")
    viewer_password_file: Path | None = Field(None, description="Or a file that holds it")
    viewer_proxy_authenticates: bool = Field(False, description="A proxy in front decides who may look")

    @model_validator(mode="after")
    def _never_open_by_accident(self) -> Self:
        self.viewer_password = read_secret("REPLAN_VIEWER_PASSWORD", self.viewer_password, self.viewer_password_file)
        if self.viewer_password is not None and not self.viewer_password.get_secret_value().strip():
            raise ValueError("REPLAN_VIEWER_PASSWORD: the password is blank")
        if self.is_open and not is_loopback(self.http_host):
            raise ValueError(
                f"REPLAN_HTTP_HOST={self.http_host} lets other machines read the plans. Set REPLAN_VIEWER_PASSWORD or "
                "REPLAN_VIEWER_PASSWORD_FILE, or REPLAN_VIEWER_PROXY_AUTHENTICATES=true if a proxy checks who they are."
            )
        return self

    @property
    def is_open(self) -> bool:
        return self.viewer_password is None and not self.viewer_proxy_authenticates


def is_loopback(host: str) -> bool:
    """By its spelling alone: what any other name resolves to is for others to change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
