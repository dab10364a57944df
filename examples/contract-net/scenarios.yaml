# ${mia} is Mia's WebID.
- name: Three workers bid, and the winner alone delivers
  steps:
    - {as: mia, negotiate: market, roles: master, state: init}
    - {as: ana, negotiate: market, roles: worker}
    - {as: bo, negotiate: market, roles: worker}
    - {as: cy, negotiate: market, roles: worker}
    - {as: ana, invoke: tasks, action: rd, input: announcement(Task), waits: news}
    - &announce {as: mia, invoke: tasks, action: out, input: "announcement(task('${mia}', paint))", state: "announced(task('${mia}', paint))"}
    - {await: news, output: "announcement(task('${mia}',paint))"}
    - &ana-bids {as: ana, invoke: tasks, action: in, input: "bid(task('${mia}', paint), Me, 40, Answer)", waits: ana}
    - {as: bo, invoke: tasks, action: in, input: "bid(task('${mia}', paint), Me, 30, Answer)", waits: bo}
    - {as: cy, invoke: tasks, action: in, input: "bid(task('${mia}', paint), Me, 50, Answer)", waits: cy}
    - as: mia
      invoke: tasks
      action: in
      input: bids(Task, Bids)
      output: bids(task('${mia}',paint),[offer('${cy}',50),offer('${bo}',30),offer('${ana}',40)])
    - {as: mia, invoke: tasks, action: out, input: "award(task('${mia}', paint), '${bo}')", state: expecting(_)}
    - {await: bo, output: "bid(task('${mia}',paint),'${bo}',30,awarded)", state: "awarded(task('${mia}', paint))"}
    - {await: ana, output: "bid(task('${mia}',paint),'${ana}',40,'not-awarded')", state: init}
    - {await: cy, output: "bid(task('${mia}',paint),'${cy}',50,'not-awarded')", state: init}
    - {as: mia, invoke: tasks, action: in, input: "result(Task, Result)", waits: result}
    - {as: ana, invoke: tasks, action: out, input: "result(task('${mia}', paint), forged)", expect: refused}
    - {as: bo, invoke: tasks, action: out, input: "result(task('${mia}', paint), done)", state: init}
    - {await: result, output: "result(task('${mia}',paint),done)", state: init}
    - {read: tasks, property: tuples, output: []}

- name: A master awards only a bidder, and a late bid loses
  steps:
    - {as: mia, negotiate: market, roles: master}
    - {as: ana, negotiate: market, roles: worker}
    - {as: bo, negotiate: market, roles: worker}
    - *announce
    - *ana-bids
    - {as: mia, invoke: tasks, action: in, input: "bids(Task, Bids)", state: "choosing(_, [offer('${ana}', 40)])"}
    - as: bo
      invoke: tasks
      action: in
      input: bid(task('${mia}', paint), Me, 1, Answer)
      output: bid(task('${mia}',paint),'${bo}',1,'not-awarded')
    - {as: mia, invoke: tasks, action: out, input: "award(task('${mia}', paint), '${bo}')", expect: refused}
    - {await: ana, expect: blocked}

- name: Nobody bids as another, or takes another's answer
  steps:
    - {as: mia, negotiate: market, roles: master}
    - {as: ana, negotiate: market, roles: worker}
    - {as: bo, negotiate: market, roles: worker}
    - *announce
    - {as: bo, invoke: tasks, action: in, input: "bid(task('${mia}', paint), '${ana}', 99, Answer)", expect: refused}
    # Ana bids, and goes away before the answer comes.
    - {as: ana, invoke: tasks, action: in, input: "bid(task('${mia}', paint), Me, 40, Answer)", expect: blocked}
    - {as: mia, invoke: tasks, action: in, input: "bids(Task, Bids)"}
    - {as: mia, invoke: tasks, action: out, input: "award(task('${mia}', paint), '${ana}')"}
    - {as: bo, invoke: tasks, action: in, input: "bid(Task, Anyone, Price, awarded)", expect: blocked, state: init}
    - {as: ana, invoke: tasks, action: in, input: "bid(Task, Me, Price, Answer)", state: awarded(_)}

- name: A master cannot read or take over another's task
  steps:
    - {as: mia, negotiate: market, roles: master}
    - {as: cy, negotiate: market, roles: master}
    - {as: ana, negotiate: market, roles: worker}
    - *announce
    - *ana-bids
    - {as: cy, invoke: tasks, action: out, input: "announcement(task('${mia}', paint))", expect: refused}
    - {as: cy, invoke: tasks, action: out, input: "announcement(task('${cy}', paint))"}
    - {as: cy, invoke: tasks, action: rd, input: "bids(task('${mia}', paint), Bids)", expect: refused}
    - {as: cy, read: tasks, property: tuples, output: ["announcement(task('${cy}',paint))", "bids(task('${cy}',paint),[])"]}
    - {as: cy, invoke: tasks, action: in, input: "bids(Task, Bids)", output: "bids(task('${cy}',paint),[])", state: init}
    - {as: mia, invoke: tasks, action: rd, input: "bids(Task, Bids)", output: "bids(task('${mia}',paint),[offer('${ana}',40)])"}
    - {as: ana, release: market}
    - {await: ana, expect: refused}

- name: A master who starts again turns the old bidders down
  steps:
    - {as: mia, negotiate: market, roles: master}
    - {as: ana, negotiate: market, roles: worker}
    - *announce
    - *ana-bids
    - {as: mia, invoke: tasks, action: in, input: "bids(Task, Bids)"}
    - {as: mia, release: market}
    - {as: mia, negotiate: market, roles: master}
    - *announce
    - {await: ana, output: "bid(task('${mia}',paint),'${ana}',40,'not-awarded')"}

- name: Nobody is master and worker at once
  steps:
    - {as: ana, negotiate: market, roles: master, expect: refused}
    - {as: cy, negotiate: market, roles: [master, worker], expect: conflict, because: excludes}
    - {as: cy, negotiate: market, roles: worker}
    - {as: cy, negotiate: market, roles: master, expect: conflict, because: one coordination context}
    - {as: cy, renegotiate: market, roles: master}
    - {as: cy, context: market, roles: master}
