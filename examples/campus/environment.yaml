# A campus where a room's lamps exist only for the employees who are in that room.
# The people are made up. Check this file with `askr check .`, and serve it with `askr serve --env .`
title: Campus

agents:
  - employee
  - visitor
  - former-employee
  - location-sensor

# What has no ACL of its own inherits the nearest one above it.
acl:
  - allow: discover
    class: everyone
    on: self

context:
  static: static.ttl
  profiled: profiled.ttl
  # Nothing granted on the platform reaches the context.
  acl: []
  streams:
    - name: PersonLocated
      # Being seen in one room ends being in another.
      keep: latest
      acl:
        - allow: append
          agents: location-sensor

workspaces:
  - name: campus
    title: Main building
    # One ACL serves every room: a thing is for those who are in a domain with it.
    acl:
      - allow: [read, write]
        class: shares-context
        on: contents
    artifacts:
      - name: visits
        kind: Counter
        title: Guest book
        acl:
          - allow: [read, append]
            class: signed-in
    workspaces:
      - name: floor3
        title: Third floor
        artifacts:
          # With no rule of its own, its members are those of its rooms.
          - name: floor3-presence
            kind: ContextDomainGroup
            title: Employees on the third floor
            acl:
              - allow: discover
                class: signed-in
          # Everyone signed in can see this lamp, and is told what it takes to use it.
          - name: corridor-lamp
            kind: Lamp
            title: Corridor lamp
            acl:
              - allow: discover
                class: signed-in
              - allow: [read, write]
                groups: floor3-presence
        workspaces:
          - name: lab308
            title: Lab 308
            artifacts:
              - name: lamp
                kind: Lamp
                title: Lab 308 lamp
              - name: presence
                kind: ContextDomainGroup
                title: Employees in lab 308
                rule: lab308.rspql
                parent: floor3-presence
                things: [lamp]
          - name: office303
            title: Office 303
            artifacts:
              - name: lamp
                kind: Lamp
                title: Office 303 lamp
              - name: presence
                kind: ContextDomainGroup
                title: Employees in office 303
                rule: office303.rspql
                parent: floor3-presence
                things: [lamp]
      - name: floor0
        title: Ground floor
        workspaces:
          - name: lobby
            title: Lobby
            artifacts:
              - name: lamp
                kind: Lamp
                title: Lobby lamp
              - name: doorbell
                kind: Signaler
                title: Doorbell
              - name: presence
                kind: ContextDomainGroup
                title: People in the lobby
                rule: lobby.rspql
                things: [lamp, doorbell]
