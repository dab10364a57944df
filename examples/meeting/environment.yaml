# Alice's calendar books meetings in Bob's for her. The people are made up.
title: Meetings
agents: [alice, bob, stranger, assistant]
workspaces:
  - name: alice
    artifacts:
      - name: alice-calendar
        kind: Calendar
        acl: [{allow: [read, write], agents: alice}]
  - name: bob
    acl:
      - {allow: [read, write, control], agents: bob}
    policies:
      # About a type of information: it covers both calendars, any that Bob adds, and not his mail.
      book-my-office:
        effect: allow
        agents: [colleagues]
        clients: [alice-calendar]
        information: [Calendar]
        tasks: [schedule]
        when: input.room == 'office' && timestamp(input.start) >= now + duration('48h')
        message: Bob's office can be booked two days ahead.
      # A calendar undoes a booking by cancelling it, which only the organizer can.
      look-and-cancel:
        effect: allow
        agents: [colleagues]
        clients: [alice-calendar]
        information: [Calendar]
        tasks: [isFree, cancel]
    artifacts:
      - {name: colleagues, kind: Group, members: [alice]}
      - name: work
        kind: Calendar
        acl:
          - {allow: [read, write, control], agents: bob}
          - {allow: discover, class: signed-in}
      - {name: teaching, kind: Calendar}
      - name: mail
        kind: Values
        types: [https://schema.org/EmailMessage]
        init: [{latest: The budget is approved.}]
