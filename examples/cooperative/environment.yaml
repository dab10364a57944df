# The four suppliers of widgets in the EWE model of e-cooperatives, a status that is earned and lost, and a lounge for the
# highest level. The agents are made up, and their tokens are public: change them before you serve this to others.
#
# The paper's Example 6.1 does not follow from its own rules, so it is here twice. Both readings take l0 for the highest
# level. The workspace printed has the paper's intentions, under which s3 alone serves 250 green widgets on 1 July 2008. In
# willing, s1 and s4 always act jointly, which gives the paper's answer.
#
#   askr serve --env .
#   C=http://127.0.0.1:8080/workspaces/willing/artifacts/coop
#   curl -H 'Authorization: Bearer ana-token' $C/status --json '{}'
#   curl -H 'Authorization: Bearer ana-token' $C/options --json '{"action": "buy", "resource": "part(widget,green,250)"}'
#   curl -H 'Authorization: Bearer ana-token' $C/commit --json '{"option": "THE ID OF ONE"}'
#   curl -H 'Authorization: Bearer clerk-token' $C/record --json '{"agent": "/agents/ana#me", "act": "default"}'
title: Cooperative
agents:
  - {name: ana, token: ana-token}
  - {name: bo, token: bo-token}
  - {name: cy, token: cy-token}
  - {name: clerk, token: clerk-token}
workspaces:
  - name: printed
    title: As printed
    description: The suppliers have the intentions that the paper gives them.
    acl: &market
      - {allow: read, class: signed-in}
    artifacts:
      - {name: s1, kind: Supplier, stock: "stock(widget, green, 200)", rules: [s1.pl, authorizations.pl]}
      - &s2 {name: s2, kind: Supplier, stock: "stock(widget, green, 100)", rules: [s2.pl, authorizations.pl]}
      - &s3 {name: s3, kind: Supplier, stock: "stock(widget, green, 1000)", rules: [s3.pl, authorizations.pl]}
      - {name: s4, kind: Supplier, stock: "stock(widget, green, 150)", rules: [s4.pl, authorizations.pl]}
      - &coop
        name: coop
        kind: Cooperative
        title: Widget cooperative
        description: Ask it to buy part(widget,green,250).
        members: [s1, s2, s3, s4]
        levels: [l0, l1, l2, l3]
        actions: buy
        rules: status.pl
        watches: [{artifact: desk, action: inc, act: join}]
        events:
          - {agent: ana, act: join, happens: 2008-06-02}
          - {agent: ana, act: buy, happens: 2008-06-12, object: widget, colour: green, amount: 1000}
          - {agent: bo, act: join, happens: 2008-06-20}
        acl:
          - {allow: [read, append], class: signed-in}
          - {allow: write, agents: clerk}
      - &desk
        name: desk
        kind: Counter
        title: Membership desk
        description: Whoever takes a number here has joined.
        acl: [{allow: [read, append], class: signed-in}]

  - name: willing
    title: Willing to share
    description: The same, but s1 and s4 take part in any joint order.
    acl: *market
    artifacts:
      - {name: s1, kind: Supplier, stock: "stock(widget, green, 200)", rules: [s1.pl, willing.pl, authorizations.pl]}
      - *s2
      - *s3
      - {name: s4, kind: Supplier, stock: "stock(widget, green, 150)", rules: [s4.pl, willing.pl, authorizations.pl]}
      - *coop
      - *desk

  - name: lounge
    title: Lounge
    description: For the best clients of the willing cooperative.
    acl:
      - {allow: discover, class: signed-in}
      - {allow: write, groups: willing/coop/l0, on: contents}
    artifacts:
      - {name: lamp, kind: Lamp}
