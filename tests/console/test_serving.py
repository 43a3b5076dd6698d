import signal
import socket
import subprocess
import sys

import httpx
import pytest

from frontcast.dispatch.home import Home


@pytest.fixture
def folder(tmp_path):
    return Home.create(tmp_path / "home")  # with no area and no schedule, it fetches nothing


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_serve_with_no_home_makes_one_prints_a_set_up_link_and_stops_on_sigterm(tmp_path):
    folder = tmp_path / "new"
    command = [sys.executable, "-m", "frontcast.console", "serve", "--port", "0", "--home", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            url, link = (server.stdout.readline().split()[-1] for _ in range(2))
            assert url.startswith("http://127.0.0.1:")
            assert "Getting started" in httpx.get(link, trust_env=False).text
            assert httpx.get(f"{url}setup/guess", trust_env=False).status_code == 403
            server.send_signal(signal.SIGTERM)
            _, errors = server.communicate(timeout=30)
        finally:
            server.kill()
    assert server.returncode == 0 and "Traceback" not in errors


def test_records_that_have_lost_their_settings_are_not_made_a_new_home(folder, frontcast):
    (folder / "frontcast.toml").unlink()
    assert "is not a Frontcast home" in frontcast("serve", "--port", 0, "--home", folder, refused=True).err


def test_a_port_in_use_is_one_clear_message(folder, frontcast):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = frontcast("serve", "--port", taken.getsockname()[1], "--home", folder, refused=True)
    assert "is in use" in outcome.err and "--port" in outcome.err
