"""The OpenAPI document, made from the operations on the route map."""

from catalog_service.api.specification.document import describe

__all__ = ["describe"]
