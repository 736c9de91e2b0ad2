"""Jupyter's own log-in, with a token and an address that only the command line can change."""

import secrets
from typing import Any

from jupyter_server.auth.identity import PasswordIdentityProvider
from traitlets import validate


class PrivateLogin(PasswordIdentityProvider):
    """Jupyter makes this after it has read every configuration file, and before it listens."""

    def __init__(self, *, parent: Any, **keywords: Any) -> None:
        typed = parent.cli_config
        self._token_was_typed = any("token" in section for section in typed.values())
        super().__init__(parent=parent, **keywords)
        if "ip" in typed.ServerApp:  # an old NotebookApp.ip in a file would win over it
            parent.ip = str(typed.ServerApp.ip)

    @validate("token")
    def _never_empty(self, proposal: Any) -> str:
        if proposal["value"] or self._token_was_typed:
            return str(proposal["value"])
        self.token_generated = True  # so that Jupyter prints it
        return secrets.token_hex(24)
