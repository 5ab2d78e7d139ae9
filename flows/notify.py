"""Tells the user's webhook of a run that needs attention.

A webhook's address is a secret, so no message from here holds any part of it.
"""

import base64
import json
import urllib.request
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.parse import SplitResult, unquote_to_bytes, urljoin, urlsplit

from relplan.errors import InputError, TransientError
from relplan.workspace import WebhookFormat

_REDIRECTS = 5
_CHAT_LETTERS = 4000
_HOSTS: dict[WebhookFormat, tuple[str, ...]] = {
    "google_chat": (".chat.googleapis.com",),
    "teams": (".webhook.office.com", ".logic.azure.com", ".api.powerplatform.com"),
}


def notify(
    webhook: str, workspace: str, event: str, message: str, form: WebhookFormat = "auto"
) -> None:
    """POST one JSON object, in the form that the receiver takes."""
    try:
        address = _checked(webhook)
    except ValueError:
        raise InputError(
            "The webhook's address isn't valid. Give http:// or https://, then a host. In a "
            "password, write signs such as / and @ as %2F and %40."
        ) from None
    body = _body(_form_for(address) if form == "auto" else form, workspace, event, message)
    try:
        _post(address, json.dumps(body).encode())
    except (OSError, HTTPException, ValueError) as error:
        raise TransientError(f"The webhook could not be notified: {_cause(error)}.") from None


def _checked(text: str) -> SplitResult:
    address = urlsplit(text.strip())
    if address.scheme not in ("http", "https") or not address.hostname or address.port == 0:
        raise ValueError
    return address


def _form_for(address: SplitResult) -> WebhookFormat:
    host = f".{address.hostname}"
    return next((form for form, endings in _HOSTS.items() if host.endswith(endings)), "json")


def _body(form: WebhookFormat, workspace: str, event: str, message: str) -> dict[str, object]:
    text = f"relplan, {workspace}: {message}"
    if form == "google_chat":
        # It refuses other keys, and has no escapes. In a block, only these signs mean anything.
        return {"text": f"```\n{text[:_CHAT_LETTERS].translate(str.maketrans('`<>', 'ˋ‹›'))}\n```"}
    plain = {"event": event, "workspace": workspace, "message": message}
    if form == "teams":
        run = {"type": "TextRun", "text": text[:_CHAT_LETTERS]}  # Unlike a TextBlock, no markup.
        card = {
            "type": "AdaptiveCard",
            "version": "1.2",
            "body": [{"type": "RichTextBlock", "inlines": [run]}],
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        short = plain | {"message": message[:_CHAT_LETTERS]}
        return {**short, "type": "message", "attachments": [attachment]}
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = text.replace(sign, entity)
    return {**plain, "text": text}


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The library would follow one with a GET, and so drop the message."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _post(first: SplitResult, data: bytes) -> None:
    opener, address = urllib.request.build_opener(_NoRedirects), first
    for _ in range(_REDIRECTS + 1):
        url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
        headers = {"Content-Type": "application/json"} | _login(first, address)
        try:
            with opener.open(urllib.request.Request(url, data, headers), timeout=15):
                return
        except HTTPError as answer:
            with answer:
                if answer.code not in (301, 302, 303, 307, 308) or not answer.headers["Location"]:
                    raise
                before, address = address, _checked(urljoin(url, answer.headers["Location"]))
        if (before.scheme, address.scheme) == ("https", "http"):
            raise OSError(0, "it redirects from https to http")
    raise OSError(0, "it redirects too often")


def _login(first: SplitResult, address: SplitResult) -> dict[str, str]:
    """The address's name and password go to its own server alone."""
    same = (first.hostname, first.port) == (address.hostname, address.port)
    if first.username is None or not same:
        return {}
    pair = unquote_to_bytes(f"{first.username}:{first.password or ''}")
    return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}


def _cause(error: object) -> str:
    if isinstance(error, HTTPError):
        return f"it answered with status {error.code}"
    if isinstance(error, URLError):
        return _cause(error.reason)
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    return getattr(error, "strerror", None) or "its address or its answer isn't valid"
