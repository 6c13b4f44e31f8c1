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

  # The servers of `featuremill local up --stream`, as containers: see docs/streaming.md.
  #   docker compose up -d kafka opensearch
  kafka:
    # By default, one broker that gives its address as localhost:9092.
    image: apache/kafka:4.1.1
    ports:
      - "127.0.0.1:9092:9092"

  opensearch:
    image: opensearchproject/opensearch:2
    ports:
      - "127.0.0.1:9200:9200"
    environment:
      discovery.type: single-node
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      DISABLE_SECURITY_PLUGIN: "true"
      OPENSEARCH_JAVA_OPTS: -Xms1g -Xmx1g
