FROM golang:1.26 AS toolchain
ENV CGO_ENABLED=0
WORKDIR /src
RUN mkdir -p /empty/data /empty/tmp

# The etcd of the cluster profile in docker-compose.yml: the version that the tests run.
FROM toolchain AS build-etcd
COPY internal/etcdserver ./
RUN go build -trimpath -ldflags=-s -o /etcd go.etcd.io/etcd/server/v3

FROM scratch AS etcd
COPY --from=toolchain --chown=65532:65532 /empty /
COPY --from=build-etcd /etcd /etcd
USER 65532:65532
ENV ETCD_DATA_DIR=/data/etcd
VOLUME /data
ENTRYPOINT ["/etcd"]

FROM toolchain AS build-askr
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# Conditions may name time zones, and the image has no files for them.
RUN go build -trimpath -ldflags=-s -tags timetzdata -o /askr ./cmd/askr

FROM scratch AS askr
COPY --from=toolchain /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=toolchain --chown=65532:65532 /empty /
COPY --from=build-askr /askr /askr
USER 65532:65532
ENV ASKR_LISTEN=0.0.0.0:8080 ASKR_DATA=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=2m CMD ["/askr", "health"]
ENTRYPOINT ["/askr"]
CMD ["serve"]
