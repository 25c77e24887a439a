from flask import Blueprint

blueprint = Blueprint("content_api", __name__)
