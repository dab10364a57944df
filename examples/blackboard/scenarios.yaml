- name: Users post and read, and only the administrator removes
  steps:
    - {as: ana, invoke: bboard, action: out, input: msg(hello), expect: refused, because: coordination context}
    - {as: ana, negotiate: commons, roles: administrator, expect: refused}
    - {as: ana, negotiate: commons, roles: user}
    - {as: ana, invoke: bboard, action: out, input: msg(hello)}
    - {as: ana, invoke: bboard, action: out, input: advert(hello), expect: refused}
    - {as: ana, invoke: bboard, action: rd, input: msg(Text), output: msg(welcome)}
    - {as: ana, invoke: bboard, action: in, input: msg(Text), expect: refused}
    - {as: mia, negotiate: commons, roles: administrator}
    - {as: mia, invoke: bboard, action: in, input: msg(Text), output: msg(welcome)}
    - {as: ana, read: bboard, property: tuples, output: [msg(hello)]}

# ${bo} is Bo's WebID.
- name: Mail goes only to its addressee
  steps:
    - {as: ana, negotiate: commons, roles: user}
    - {as: bo, negotiate: commons, roles: user}
    - {as: mia, negotiate: commons, roles: administrator}
    - {as: mia, invoke: msg_box, action: in, input: "msg(To, Text)", waits: prying}
    - {as: ana, invoke: msg_box, action: out, input: "msg('${bo}', lunch)"}
    - {as: ana, invoke: msg_box, action: in, input: "msg('${bo}', Text)", expect: refused}
    - {as: mia, read: msg_box, property: tuples, expect: refused}
    - {await: prying, expect: blocked}
    - {as: bo, invoke: msg_box, action: in, input: "msg(To, Text)", output: "msg('${bo}',lunch)"}

- name: A guest's protocol admits nothing after ten minutes
  steps:
    - {as: visitor, negotiate: commons, roles: guest}
    - advance: 9m59s
    - {as: visitor, invoke: bboard, action: rd, input: msg(Text), output: msg(welcome)}
    - advance: 1s
    - {as: visitor, invoke: bboard, action: rd, input: msg(Text), expect: refused}

- name: A lease ends the context, and what waits under it
  steps:
    - {as: bo, negotiate: commons, roles: user, lease: 1m}
    - {as: bo, invoke: msg_box, action: in, input: "msg(To, Text)", waits: mail}
    - advance: 59s
    - {as: bo, context: commons, roles: user}
    - advance: 1s
    - {as: bo, context: commons, roles: []}
    - {await: mail, expect: refused}

- name: A role lapses with its assignment
  steps:
    - {as: ana, negotiate: commons, roles: user}
    - {write: residents, property: members, value: ["${bo}"]}
    - {as: ana, context: commons, roles: []}
    - {as: ana, invoke: bboard, action: out, input: msg(hello), expect: refused}
