% Reactions run in this order, each wholly or not at all.

% Announcing a task that is open changes nothing.
reaction(out(announcement(Task)), (
    rd_r(bids(Task, _)),
    in_r(announcement(Task)))).

% Otherwise the bidding opens, and whoever is left from a round that was abandoned is turned down.
reaction(out(announcement(Task)), (
    no_r(bids(Task, _)),
    out_r(bids(Task, [])),
    out_r(turn_down(Task)))).

% A bid joins the list before its worker begins to wait.
reaction(in(bid(Task, Worker, Price, _)), (
    new_bid(Task, Worker, Price),
    in_r(bids(Task, Bids)),
    out_r(bids(Task, [offer(Worker, Price) | Bids])),
    out_r(bidder(Task, Worker, Price)))).

% One that comes too late is answered at once.
reaction(in(bid(Task, Worker, Price, _)), (
    new_bid(Task, Worker, Price),
    out_r(bid(Task, Worker, Price, 'not-awarded')))).

% A worker who asks again, as after a lost connection, has not bid twice.
new_bid(Task, Worker, Price) :-
    pre, current_agent(Worker), ground(Task), number(Price),
    no_r(bidder(Task, Worker, _)), no_r(bid(Task, Worker, _, _)).

reaction(in(bids(Task, _)), (
    post,
    in_r(announcement(Task)))).

reaction(out(award(Task, Worker)), (
    in_r(award(Task, Worker)),
    in_r(bidder(Task, Worker, Price)),
    out_r(bid(Task, Worker, Price, awarded)),
    out_r(turn_down(Task)))).

% Each turn_down answers one bidder and calls for the next, until none is left.
reaction(out_r(turn_down(Task)), (
    in_r(turn_down(Task)),
    (   in_r(bidder(Task, Worker, Price))
    ->  out_r(bid(Task, Worker, Price, 'not-awarded')),
        out_r(turn_down(Task))
    ;   true))).
