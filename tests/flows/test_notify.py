import base64
import json
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest

from relplan.errors import RelplanError
from relplan.flows.notify import _form_for, notify

MESSAGE = "<users/all> `x` [a](b) & more"


@pytest.fixture
def receiver():
    """Starts a server that gives each answer in turn; returns its host and what it was sent."""

    def start(*answers):
        sent = []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                sent.append((self.path, self.headers["Authorization"], body))
                status, location = answers[min(len(sent), len(answers)) - 1]
                self.send_response(status)
                self.send_header("Location", location)
                self.end_headers()

        server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stack.callback(server.shutdown)
        return f"127.0.0.1:{server.server_port}", sent

    with ExitStack() as stack:
        yield start


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_keeps_the_message_and_no_other_server_gets_the_password(receiver, status):
    other, received = receiver((200, ""))
    host, passed_on = receiver((status, "/moved"), (status, f"http://{other}/last"))
    notify(f"http://line:p%40ss@{host}/", "line", "run_failed", MESSAGE)
    login = f"Basic {base64.b64encode(b'line:p@ss').decode()}"
    assert [each[:2] for each in passed_on] == [("/", login), ("/moved", login)]
    assert [(*each[:2], each[2]["message"]) for each in received] == [("/last", None, MESSAGE)]


@pytest.mark.parametrize(
    ("address", "answer"),
    [
        ("http://line:secret@{}/secret", (500, "")),
        ("http://line:secret@{}/secret", (302, "/secret")),
        ("http://{}/", (302, "file:///secret")),
        ("http://{}/secret word", (200, "")),
        ("http://line:secret/x@{}/", (200, "")),
        ("line:secret@{}", (200, "")),
    ],
)
def test_an_error_holds_no_part_of_the_address(receiver, address, answer):
    with pytest.raises(RelplanError, match="webhook") as raised:
        notify(address.format(receiver(answer)[0]), "line", "run_failed", MESSAGE)
    assert "secret" not in str(raised.value)


def test_chat_services_get_their_own_forms_with_no_markup(receiver):
    host, sent = receiver((200, ""))
    for form in ("google_chat", "teams"):
        notify(f"http://{host}/", "line", "run_failed", MESSAGE, form)
    google, teams = (body for _, _, body in sent)
    assert google == {"text": "```\nrelplan, line: ‹users/all› ˋxˋ [a](b) & more\n```"}
    (attachment,) = teams["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["body"][0]["inlines"] == [
        {"type": "TextRun", "text": f"relplan, line: {MESSAGE}"}
    ]


def test_the_form_follows_from_the_host():
    hosts = ["chat.googleapis.com", "a.b.logic.azure.com:443", "a.test/chat.googleapis.com"]
    forms = [_form_for(urlsplit(f"https://{host}")) for host in hosts]
    assert forms == ["google_chat", "teams", "json"]
