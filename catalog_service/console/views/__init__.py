"""One module for each page. Importing one adds its routes."""

from catalog_service.console.views import dashboard, feeds, files, imports, item, login, properties, search, synonyms

__all__ = ["dashboard", "feeds", "files", "imports", "item", "login", "properties", "search", "synonyms"]
