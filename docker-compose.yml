# OpenSearch and Dashboards run without a login here, and nothing uses TLS: keep every port on 127.0.0.1.
name: catalog

services:
  catalog:
    build: .
    restart: unless-stopped
    environment:
      CATALOG_STORE: http://opensearch:9200
      # Passed on from the shell or .env. Without a password, the first start generates one and logs it once.
      CATALOG_ROOT_EMAIL:
      CATALOG_ROOT_PASSWORD:
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      opensearch:
        condition: service_healthy
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health', timeout=4)"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  opensearch:
    image: opensearchproject/opensearch:2.19.6
    restart: unless-stopped
    environment:
      discovery.type: single-node
      DISABLE_SECURITY_PLUGIN: "true"
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      OPENSEARCH_JAVA_OPTS: -Xms${OPENSEARCH_HEAP:-1g} -Xmx${OPENSEARCH_HEAP:-1g}
    ulimits:
      nofile:
        soft: 65536
        hard: 65536
    volumes:
      - opensearch-data:/usr/share/opensearch/data
    ports:
      - "127.0.0.1:9200:9200"
    healthcheck:
      test: ["CMD", "curl", "-fs", "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=4s"]
      interval: 10s
      timeout: 5s
      start_period: 120s

  dashboards:
    image: opensearchproject/opensearch-dashboards:2.19.6
    restart: unless-stopped
    environment:
      OPENSEARCH_HOSTS: '["http://opensearch:9200"]'
      DISABLE_SECURITY_DASHBOARDS_PLUGIN: "true"
    ports:
      - "127.0.0.1:5601:5601"
    depends_on:
      opensearch:
        condition: service_healthy
    healthcheck:
      test: ["CMD", "curl", "-fs", "-o", "/dev/null", "http://127.0.0.1:5601/api/status"]
      interval: 10s
      timeout: 5s
      start_period: 120s

volumes:
  opensearch-data:
