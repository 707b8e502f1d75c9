"""The guards of the explorer's server, tried on one that the test starts, and the command's refusals."""

import http.client
import importlib.util
from urllib.parse import urlsplit

import pytest

import fishframe as ff
from explored_study import loaded, written
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.server import serving

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    return LiveStudy(loaded(tmp_path_factory.mktemp("study")))


@pytest.fixture(scope="module")
def address(subject):
    with serving(subject) as served_at:
        yield urlsplit(served_at)


def status(address, path, query=None, **headers):
    """The request always goes to the test's own server, whatever its headers say."""
    own = {"Host": address.netloc, "Origin": f"http://{address.netloc}"} | (WEBSOCKET if path == "/socket" else {})
    sent = {name: value for name, value in (own | headers).items() if value is not None}
    connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=120)
    try:
        connection.request("GET", f"{path}?{address.query if query is None else query}", headers=sent)
        return connection.getresponse().status
    finally:
        connection.close()


def test_its_own_page_is_answered(address):
    assert address.hostname == "127.0.0.1"
    assert status(address, "/", Origin=None) == 200
    assert status(address, "/socket") == 101
    assert status(address, "/small.toml") == 404


@pytest.mark.parametrize("path", ["/", "/socket"])
def test_a_wrong_token_host_or_origin_is_refused(address, path):
    for query in ("", "token=", address.query[:-1], f"{address.query}x", "token=%E9%FF"):
        assert status(address, path, query) == 403
    elsewhere = f"other.invalid:{address.port}"
    assert status(address, path, Host=elsewhere) == 403
    assert status(address, path, Host=elsewhere, Origin=f"http://{elsewhere}") == 403
    for origin in (f"http://{elsewhere}", "null", "http://127.0.0.1", f"https://{address.netloc}"):
        assert status(address, path, Origin=origin) == 403


def test_a_websocket_must_say_its_origin(address):
    assert status(address, "/socket", Origin=None) == 403


def test_each_server_has_its_own_token_and_a_taken_port_is_refused(subject, address):
    with serving(subject) as other:
        assert status(urlsplit(other), "/", address.query) == 403
    with pytest.raises(ff.InputError, match="cannot be used"), serving(subject, address.port):
        pass


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    explore = ff.explore
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ff.InputError, match=r'extra "explore".* pip install .*"bokeh[<>].*" "tornado>='):
        explore("tropical-tuna", browser=False)


def test_no_option_is_ignored_and_no_file_of_the_users_is_replaced(tmp_path):
    study = written(tmp_path)
    own_page = tmp_path / "report.html"
    own_page.write_text("mine")
    refusals = {
        "not an exported explorer": (study, {"export": own_page}),
        "ends in .html": (study, {"export": study}),
        "starts no server": (study, {"export": tmp_path / "new.html", "port": 8000}),
        "is only for": (study, {"year_step": 1}),
        "these are stored results": (tmp_path, {"replicates": 5}),
        "results.nc: does not exist": (tmp_path, {}),
    }
    for message, (source, options) in refusals.items():
        with pytest.raises(ff.InputError, match=message):
            ff.explore(source, browser=False, **options)
    assert own_page.read_text() == "mine"
