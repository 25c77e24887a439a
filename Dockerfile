FROM python:3.12.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY catalog_service catalog_service
COPY mappings mappings
COPY examples examples
RUN python -m venv /opt/catalog && /opt/catalog/bin/pip install --no-cache-dir .

FROM python:3.12.11-slim-bookworm
RUN useradd --uid 10001 --create-home catalog && install -d -o catalog -g catalog /data
COPY --from=build /opt/catalog /opt/catalog
ENV PATH=/opt/catalog/bin:$PATH PYTHONUNBUFFERED=1 CATALOG_STORE=/data
USER 10001
WORKDIR /home/catalog
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health', timeout=4)"]
CMD ["catalog-service", "serve", "--bind", "0.0.0.0:8000"]
