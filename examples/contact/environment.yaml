# Who may learn how to reach Bob turns on who asks, and on where Bob is. The people are made up.
title: Reaching Bob
agents: [alice, bob, carol]
workspaces:
  - name: bob
    # What no policy mentions is open to whoever has signed in.
    acl:
      - {allow: read, class: signed-in}
      - {allow: [read, write], agents: bob}
    # askr import contact.pol > rules.yaml
    include: rules.yaml
    artifacts:
      - {name: NonInteractiveContactInfo, kind: Values, init: [{email: bob@example.org}]}
      - {name: InteractiveContactInfo, kind: Values, init: [{extension: "4711"}]}
      - {name: WalkingDirectionsInfo, kind: Values, init: [{fromLobby: Second door on the left.}]}
      - {name: PresenceInfo, kind: Values, init: [{presence_office: true}]}
      - {name: Clock, kind: Values, init: [{InBlock_WorkingHours: false}]}
      - {name: CSAILDirectory, kind: Group, members: [alice, bob], acl: []}
      - name: door-sign
        kind: Lamp
        policies:
          members-hold: {effect: allow, tasks: [hold, toggle], when: role('LabMember')}
          bob-interrupts: {effect: allow, agents: [bob], tasks: [takeOver], when: input.heldFor >= 60}
