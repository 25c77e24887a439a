from catalog_service.api.routing import Routes

routes = Routes("openapi")
