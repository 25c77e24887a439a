"""The service under gunicorn, started as a user starts it."""

import os
import subprocess
import sys
import uuid
from functools import cached_property

from tests.support.client import Client, ok
from tests.support.process import Process

ROOT_EMAIL = "root@shop.example"
ROOT_PASSWORD = "root password of the tests"
COMMAND = (sys.executable, "-m", "catalog_service")


class Server(Process):
    """`with Server(store_settings(), tmp_path) as server:` serves at `server.url`. `arguments` go to `serve`."""

    def __init__(self, settings, folder, *arguments, workers=2):
        super().__init__(folder)
        self.settings = dict(settings)
        self._arguments = ["--bind", f"127.0.0.1:{self.port}", "--workers", str(workers), *arguments]
        self._keys = {}

    @property
    def environment(self):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("CATALOG_")}
        return inherited | self.settings

    def launch(self):
        self._spawn([*COMMAND, "serve", *self._arguments], self.environment)

    def wait_until_ready(self):
        self._wait_for("/health", timeout=90)

    def run(self, *arguments, input="", timeout=120):
        """Run a command on the same store, whether or not the server is up. Returns the CompletedProcess."""
        return subprocess.run(
            [*COMMAND, *map(str, arguments)],
            env=self.environment,
            cwd=self.folder,
            input=input,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    @cached_property
    def root(self):
        login = {"email": self.settings["CATALOG_ROOT_EMAIL"], "password": self.settings["CATALOG_ROOT_PASSWORD"]}
        return Client(self.url, ok(Client(self.url).post("login/root/", login))["token"])

    def client(self, role="manager", database=None):
        """A client with the key of a shared service account of that role, or with root's token."""
        if role == "root":
            return self.root.on(database)
        if role not in self._keys:
            name = f"tests-{role}-{uuid.uuid4().hex[:8]}"
            ok(self.root.post("accounts/service/", {"name": name, "role": role}), 201)
            self._keys[role] = ok(self.root.post("accounts/service/keys/", {"name": name}), 201)["key"]
        return Client(self.url, self._keys[role], database)

    def new_database(self, **options):
        """Create a database, and return a manager's client on it."""
        manager = self.client("manager")
        defaults = {"description": "Made by a test", "item_id_type": "unicode255", "user_id_type": "unicode255"}
        body = {"name": f"db-{uuid.uuid4().hex[:12]}", **defaults, **options}
        ok(manager.post("databases/", body), 201)
        return manager.on(body["name"])
