# A workshop whose lamp is for whoever has badged in, or carries a beacon that was heard there.
# The people are made up. Try the rules with `askr test .`, and serve them with `askr serve --env .`
title: Workshop

kinds: [reader.star]

agents: [maker, guest, door]

acl:
  - {allow: discover, class: everyone, on: self}

context:
  acl: []
  streams:
    - name: Presence
      keep: latest
      sources:
        - artifact: reader
          event: passed
          type: http://example.org/LocatedAt
          subject: /agents/{value.holder}#me
          object: http://example.org/{value.into}
        # With a broker, take the marks off these lines, and `mosquitto_pub -t beacons/guest -m workshop`
        #- broker: mqtt://127.0.0.1:1883
        #  topic: beacons/+
        #  type: http://example.org/LocatedAt
        #  subject: /agents/{topic.1}#me
        #  object: http://example.org/{value}

workspaces:
  - name: workshop
    acl:
      - {allow: [read, write], class: shares-context, on: contents}
    artifacts:
      - name: reader
        kind: BadgeReader
        init: [{"04A1": maker, "07C3": guest}]
        acl:
          - {allow: append, agents: door}
      - name: lamp
        kind: Lamp
      - name: presence
        kind: ContextDomainGroup
        things: [lamp]
        rule: |
          CONSTRUCT { ex:workshop vcard:hasMember ?person }
          FROM NAMED WINDOW :seen ON STREAM :Presence [RANGE PT8H]
          WHERE { WINDOW :seen { [] a ex:LocatedAt ; consert:assertionSubject ?person ; consert:assertionObject ex:workshop } }
