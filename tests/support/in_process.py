"""Requests to an application in the tests' own process."""

from tests.support.server import ROOT_EMAIL, ROOT_PASSWORD


def _sender(app, headers):
    client = app.test_client(use_cookies=False)

    def send(method, path, body=None, status=200, **options):
        response = client.open(f"/{path}", method=method, json=body, headers=headers, **options)
        assert response.status_code == status, response.text
        return response.json if response.data else None

    return send


def new_database(app, name, **options):
    """Returns `send(method, path, body, status)`, which asks as root on that database and gives the answer's JSON."""
    token = _sender(app, {})("POST", "login/root/", {"email": ROOT_EMAIL, "password": ROOT_PASSWORD})["token"]
    send = _sender(app, {"Authorization": f"Bearer {token}", "X-Database": name})
    send("POST", "databases/", {"name": name, **options}, status=201)
    return send
