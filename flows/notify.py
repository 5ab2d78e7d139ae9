"""Tells the user's webhook of a run that needs attention."""

import json
import urllib.request
from http.client import HTTPException

from relplan.errors import TransientError


def notify(webhook: str, workspace: str, event: str, message: str) -> None:
    """POST one JSON object. Chat services show its `text`."""
    text = f"relplan, {workspace}: {message}"
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = text.replace(sign, entity)
    body = {"event": event, "workspace": workspace, "message": message, "text": text}
    request = urllib.request.Request(
        webhook, json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    try:
        with urllib.request.urlopen(request, timeout=15):
            pass
    except (OSError, HTTPException) as error:
        # The address is left out, as it often holds a secret.
        raise TransientError(f"The webhook could not be notified: {error}") from None
