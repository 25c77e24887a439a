"""The XML Content API."""

from catalog_service.content_api.views import blueprint

__all__ = ["blueprint"]
