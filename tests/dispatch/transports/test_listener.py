import logging
import socket
from contextlib import nullcontext

import httpx
import pytest
from flask import Blueprint, request

from frontcast.config import SettingsError
from frontcast.config.listener import ListenerSettings
from frontcast.dispatch.transports import rates
from frontcast.dispatch.transports.listener import MAX_BODY_BYTES, Listener, listening, public_app
from frontcast.dispatch.transports.rates import RateLimit

routes = Blueprint("test", __name__)


@routes.post("/echo")
def echo():
    return request.get_data()


@routes.get("/broken/<secret>")
def broken(secret):
    raise KeyError("an inner name")


def serving(**settings):
    return listening(nullcontext, [routes], ListenerSettings(address="127.0.0.1:0", **settings))


@pytest.fixture(scope="module")
def client():
    with httpx.Client(verify=False, trust_env=False) as client:
        yield client


def test_a_rate_limit_allows_a_minutes_worth_and_then_keeps_its_pace(monkeypatch):
    now = [1000.0]
    limit = RateLimit(30, lambda: now[0])
    assert [limit.wait_seconds("a") for _ in range(32)] == [0] * 30 + [2, 2]
    assert limit.wait_seconds("b") == 0
    now[0] += 2
    assert [limit.wait_seconds("a") for _ in range(2)] == [0, 2]
    monkeypatch.setattr(rates, "_MOST_CALLERS", 2)
    assert [limit.wait_seconds(caller) for caller in "cda"] == [0, 0, 0]


def test_it_has_no_route_but_those_given_and_refuses_what_is_too_large(client):
    with serving() as url:
        assert {client.get(url + path).status_code for path in ("/", "/login", "/static/map.js")} == {404}
        answer = client.post(f"{url}/echo", content=b"x" * (MAX_BODY_BYTES - 1))
        assert (answer.status_code, answer.headers["Referrer-Policy"]) == (200, "no-referrer")
        assert client.post(f"{url}/echo", content=b"x" * (MAX_BODY_BYTES + 1)).status_code == 413
        assert client.post(f"{url}/echo", headers={"Cookie": "x" * 9000}).status_code == 431


@pytest.mark.parametrize(("proxy", "neighbour_gets"), [(None, 200), ("192.0.2.1", 429)])
def test_only_the_proxy_may_say_who_a_visitor_is(client, proxy, neighbour_gets):
    def visit(path, address):
        return client.post(url + path, headers={"X-Forwarded-For": address})

    with serving(proxy=proxy, max_per_minute=10) as url:
        assert [visit("/guess", "2001:db8::1").status_code for _ in range(3)][::2] == [404, 429]
        assert int(visit("/echo", "2001:db8::2").headers["Retry-After"]) > 0
        assert visit("/echo", "198.51.100.9, 2001:db8::1").status_code == 429  # the proxy adds the last
        assert visit("/echo", "198.51.100.7").status_code == neighbour_gets


def test_a_fault_tells_the_visitor_nothing_and_logs_no_url(caplog):
    caplog.set_level(logging.DEBUG)
    answer = public_app(nullcontext, [routes]).test_client().get("/broken/s3cr3t")
    assert (answer.status_code, answer.text) == (503, "Service Unavailable")
    assert "an inner name" in caplog.text
    assert "s3cr3t" not in caplog.text


def test_it_is_off_until_asked_and_follows_the_settings(client):
    listener = Listener(nullcontext, lambda: [routes])
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = ListenerSettings(address=f"127.0.0.1:{taken.getsockname()[1]}")
        listener.follow(ListenerSettings())
        with pytest.raises(SettingsError, match="Choose another address"):
            listener.follow(settings)
    listener.follow(settings)
    assert client.post(f"http://{settings.address}/echo", content=b"up").text == "up"
    listener.follow(ListenerSettings())
    with pytest.raises(httpx.TransportError):
        client.post(f"http://{settings.address}/echo")


@pytest.mark.parametrize("wrong", [{"address": "8081"}, {"address": "http://a:1"}, {"proxy": "caddy"}])
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(SettingsError, match="such as 127"):
        ListenerSettings.checked(wrong, "Settings")
