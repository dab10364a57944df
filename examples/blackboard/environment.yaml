# A blackboard that only its administrator clears, a message box in which each takes its own mail, and a guest's lease.
# The agents are made up, and their tokens are public: change them before you serve this to others.
#
#   askr serve --env .
#   W=http://127.0.0.1:8080/workspaces/commons
#   curl -H 'Authorization: Bearer ana-token' $W/acc --json '{"roles": ["user"]}'
#   curl -H 'Authorization: Bearer ana-token' $W/artifacts/bboard/out --json '"msg(hello)"'
title: Blackboard
agents:
  - {name: ana, token: ana-token}
  - {name: bo, token: bo-token}
  - {name: mia, token: mia-token}
  - {name: visitor, token: visitor-token}
workspaces:
  - name: commons
    title: Commons
    acl: [{allow: discover, class: signed-in}]
    society:
      roles:
        user:
          description: Posts and reads on the board, sends mail to anyone and takes its own.
          assigned: residents
          policy: |
            can_do(_, bboard ? out(msg(_)), _).
            can_do(_, bboard ? rd(msg(_)), _).
            can_do(_, msg_box ? out(msg(_, _)), _).
            can_do(_, msg_box ? in(msg(Me, _)), _) :- agent_id(Me).
        administrator:
          description: Does anything on the board, but reads nobody else's mail.
          assigned: mia
          inherits: user
          max: 1
          policy: can_do(_, bboard ? _, _).
        guest:
          description: Reads the board for ten minutes.
          assigned: signed-in
          policy: |
            can_do(_, bboard ? rd(msg(_)), _) :- session_time(Milliseconds), Milliseconds < 600000.
    artifacts:
      - {name: bboard, kind: TupleCentre, init: [{tuples: [msg(welcome)]}]}
      - {name: msg_box, kind: TupleCentre}
      - {name: residents, kind: Group, members: [ana, bo]}
