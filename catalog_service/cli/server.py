"""Runs the application under gunicorn."""

from flask import Flask
from gunicorn.app.base import BaseApplication

from catalog_service.app import create_app
from catalog_service.config import Config


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, options: dict[str, object]) -> None:
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return create_app()


def run_server(config: Config, bind: str, workers: int) -> None:
    options: dict[str, object] = {
        "bind": bind,
        "workers": workers,
        "worker_class": "gthread",
        "threads": 8,
        "keepalive": 75,
        "limit_request_line": 0,
        "control_socket_disable": True,
        "loglevel": config.log_level,
    }
    _Server(options).run()
