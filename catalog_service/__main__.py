from catalog_service.cli import main

main(prog_name="catalog-service")
