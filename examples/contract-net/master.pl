% A task is task(Master, Name). A master announces only under its own WebID,
% so two masters who choose the same name still have two tasks.
can_do(init, tasks ? out(announcement(task(Me, Name))), announced(task(Me, Name))) :- agent_id(Me).

can_do(announced(Task), tasks ? rd(announcement(Task)), _).
can_do(announced(Task), tasks ? rd(bids(Task, _)), _).

% Taking the list closes the bidding. With no bids there is nothing to award.
can_do(announced(Task), tasks ? in(bids(Task, [])), init).
can_do(announced(Task), tasks ? in(bids(Task, [Bid | More])), choosing(Task, [Bid | More])).

can_do(choosing(Task, Bids), tasks ? out(award(Task, Worker)), expecting(Task)) :- element(offer(Worker, _), Bids).

can_do(expecting(Task), tasks ? rd(result(Task, _)), _).
can_do(expecting(Task), tasks ? in(result(Task, _)), init).
