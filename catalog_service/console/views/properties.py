"""The item-properties, and their weights in search."""

from flask import Response, request

from catalog_service.api.properties import PropertyChange
from catalog_service.console.pages import Visit, link, page, render, see
from catalog_service.errors import CatalogError, WrongData
from catalog_service.model.accounts import Role
from catalog_service.model.schema import Kind


@page("/properties", Role.FRONTEND)
def properties(visit: Visit, problem: CatalogError | None = None) -> Response:
    total, filled = visit.overview.total(visit.database), visit.overview.filled(visit.database)
    saved = visit.database.items.find(request.args.get("saved", ""))
    return render("properties.html", problem, total=total, filled=filled, saved=saved)


@page("/properties", Role.BACKEND, "POST")
def set_weight(visit: Visit) -> Response:
    try:
        change = PropertyChange().from_body({"search_weight": request.form.get("search_weight", "")})
    except WrongData as problem:
        return properties(visit, problem)
    prop = visit.services.properties.update(visit.database, Kind.ITEM, request.form.get("name", ""), **change)
    return see(link("properties", saved=prop.name))
