"""The web console. It reads and writes through the same services as the API, with the same roles."""

from catalog_service.console import views
from catalog_service.console.pages import blueprint

__all__ = ["blueprint", "views"]
