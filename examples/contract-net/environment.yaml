# A contract net: a master announces a task, workers bid, and the winner delivers.
# The agents are made up, and their tokens are public: change them before you serve this to others.
#
#   askr serve --env .
#   W=http://127.0.0.1:8080/workspaces/market
#   curl -H 'Authorization: Bearer ana-token' $W/acc --json '{"roles": ["worker"]}'
#   curl -H 'Authorization: Bearer ana-token' $W/artifacts/tasks/rdp --json '"announcement(Task)"'
title: Contract net
agents:
  - {name: mia, token: mia-token}
  - {name: ana, token: ana-token}
  - {name: bo, token: bo-token}
  - {name: cy, token: cy-token}
workspaces:
  - name: market
    title: Market
    # Seeing the workspace is enough to ask for a role. The protocols grant the rest.
    acl: [{allow: discover, class: signed-in}]
    society:
      roles:
        master:
          description: Announces a task, awards it to one bidder and collects the result.
          # Cy may be either, but not both at once.
          assigned: [mia, cy]
          excludes: worker
          policy: master.pl
        worker:
          description: Bids for tasks, and delivers those that it wins.
          assigned: [ana, bo, cy]
          policy: worker.pl
    artifacts:
      - {name: tasks, kind: TupleCentre, reactions: reactions.pl}
