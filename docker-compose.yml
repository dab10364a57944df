# One node:
#   docker compose up
# Two nodes on three etcd members, which is the profile "cluster":
#   ASKR_ADMIN_TOKEN=... docker compose up node1 node2
# Ports are published on loopback only. docs/operation.md says how to go further.

x-askr: &askr
  build: {context: ., target: askr}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 15s # the server gives requests 10 s

x-node: &node
  <<: *askr
  profiles: [cluster]
  depends_on: [etcd1, etcd2, etcd3]
  environment:
    # The nodes are one server, so they have one URL: that of your load balancer.
    ASKR_BASE_URL: "${ASKR_BASE_URL:-http://localhost:8081}"
    ASKR_ADMIN_TOKEN: "${ASKR_ADMIN_TOKEN:-}"
    ASKR_ETCD: http://etcd1:2379,http://etcd2:2379,http://etcd3:2379

# etcd asks for no credentials here, so it publishes no port.
x-etcd: &etcd
  build: {context: ., target: etcd}
  profiles: [cluster]
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  environment:
    ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
    ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
    ETCD_INITIAL_CLUSTER: etcd1=http://etcd1:2380,etcd2=http://etcd2:2380,etcd3=http://etcd3:2380
    ETCD_AUTO_COMPACTION_RETENTION: 10m
    ETCD_LOG_LEVEL: warn

services:
  askr:
    <<: *askr
    environment:
      ASKR_BASE_URL: "${ASKR_BASE_URL:-http://localhost:8080}"
      ASKR_ADMIN_TOKEN: "${ASKR_ADMIN_TOKEN:-}"
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["askr:/data"]

  node1:
    <<: *node
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["node1:/data"]
  node2:
    <<: *node
    ports: ["127.0.0.1:8082:8080"]
    volumes: ["node2:/data"]

  etcd1:
    <<: *etcd
    command: ["--name=etcd1", "--advertise-client-urls=http://etcd1:2379", "--initial-advertise-peer-urls=http://etcd1:2380"]
    volumes: ["etcd1:/data"]
  etcd2:
    <<: *etcd
    command: ["--name=etcd2", "--advertise-client-urls=http://etcd2:2379", "--initial-advertise-peer-urls=http://etcd2:2380"]
    volumes: ["etcd2:/data"]
  etcd3:
    <<: *etcd
    command: ["--name=etcd3", "--advertise-client-urls=http://etcd3:2379", "--initial-advertise-peer-urls=http://etcd3:2380"]
    volumes: ["etcd3:/data"]

volumes:
  askr:
  node1:
  node2:
  etcd1:
  etcd2:
  etcd3:
