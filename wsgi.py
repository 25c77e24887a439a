"""The application for any WSGI server: `gunicorn wsgi:app`."""

from catalog_service import create_app

app = create_app()
