# The service and its monitoring on one machine. Run make-secrets.sh first: see docs/operations.md.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-environment: &environment
  GRIDCOMMIT_REDIS_URL: redis://:${REDIS_PASSWORD:?run deploy/make-secrets.sh first}@redis:6379/0
  GRIDCOMMIT_METRICS_HOST: 0.0.0.0
  GRIDCOMMIT_LOG_FORMAT: json
  GRIDCOMMIT_LOG_LEVEL: info

services:
  gateway:
    <<: *confined
    image: gridcommit:0.1.0
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [gateway]
    environment:
      <<: *environment
      GRIDCOMMIT_HOST: 0.0.0.0
      GRIDCOMMIT_TLS_CERT: /run/secrets/gateway.crt
      GRIDCOMMIT_TLS_KEY: /run/secrets/gateway.key
      GRIDCOMMIT_TOKENS_FILE: /run/secrets/tokens
    secrets: [gateway.crt, gateway.key, tokens]
    ports: ["127.0.0.1:50051:50051"]
    networks: [default, store]
    depends_on: [redis]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9464/readyz')"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *confined
    image: gridcommit:0.1.0
    pull_policy: never # The gateway's build makes it.
    command: [worker]
    environment:
      <<: *environment
      GRIDCOMMIT_CONCURRENCY: "1"
    deploy:
      replicas: 2
    networks: [store]
    depends_on: [redis]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9465/readyz')"]
      interval: 10s
      start_period: 300s

  redis:
    <<: *confined
    image: redis:7
    user: redis
    command: [redis-server, /etc/redis/redis.conf, --include, /run/secrets/redis-auth.conf]
    secrets: [redis-auth.conf]
    volumes:
      - ./redis/redis.conf:/etc/redis/redis.conf:ro
      - jobs:/data
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-secrets.sh first}
    networks: [store]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 10s

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    networks: [default, store]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/gridcommit.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    secrets: [grafana-password]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/gridcommit.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/gridcommit.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/gridcommit.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

networks:
  store:
    internal: true

volumes:
  jobs:
  metrics:
  grafana:

secrets:
  gateway.crt: {file: ./secrets/gateway.crt}
  gateway.key: {file: ./secrets/gateway.key}
  tokens: {file: ./secrets/tokens}
  redis-auth.conf: {file: ./secrets/redis-auth.conf}
  grafana-password: {file: ./secrets/grafana-password}
