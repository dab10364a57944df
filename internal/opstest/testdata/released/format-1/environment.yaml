title: Fixture
agents:
  - {name: listed, token: listed-token}
workspaces:
  - name: listed
    acl:
      - {allow: read, groups: "http://example.org/readers"}
    artifacts:
      - {name: counter, kind: Counter}
      - {name: readers, kind: Group, members: [listed], alias: "http://example.org/readers"}
