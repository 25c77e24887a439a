from flask import Flask

from catalog_service.services.hub import Services


def install(app: Flask, services: Services) -> None:
    pass
