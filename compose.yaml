# LocalStack in place of MiniStack. It needs Docker and a LocalStack account: see docs/local-cloud.md.
#   LOCALSTACK_AUTH_TOKEN=... docker compose up -d localstack
#   featuremill local up --endpoint http://127.0.0.1:4566
services:
  localstack:
    image: localstack/localstack
    ports:
      - "127.0.0.1:4566:4566"
    environment:
      LOCALSTACK_AUTH_TOKEN: ${LOCALSTACK_AUTH_TOKEN:-}
    volumes:
      # It starts a container for each function.
      - /var/run/docker.sock:/var/run/docker.sock
