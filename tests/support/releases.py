"""Asking a home the same questions in the release that made it and in this one."""

import json
from pathlib import Path

from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site

RELEASES = Path(__file__).parents[1] / "releases"


def answer(question, folder, token, run_command):
    """The JSON that a route of the API, or a command line, gives for a home."""
    if not question.startswith("/"):
        return json.loads(run_command(*question.split(), "--home", folder))
    client = create_app(Site(folder)).test_client()
    response = client.get(question, headers={"Authorization": f"Bearer {token}"})
    assert response.status_code == 200, question
    return response.json


def without_additions(now, then):
    """Today's JSON, less the keys that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now
