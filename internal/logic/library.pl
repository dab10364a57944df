% The predicates that can have several answers, or are plainer in Prolog.
% None of them may call a goal that it was given: goals here see only the library.

member(X, [X|_]).
member(X, [_|Rest]) :- member(X, Rest).

element(X, [X|_]).
element(X, [_|Rest]) :- element(X, Rest).

memberchk(X, List) :- member(X, List), !.

select(X, [X|Rest], Rest).
select(X, [Y|Rest], [Y|Others]) :- select(X, Rest, Others).

append([], List, List).
append([X|Rest], List, [X|Joined]) :- append(Rest, List, Joined).

reverse(List, Reversed) :- '$reverse'(List, [], Reversed).

'$reverse'([], Reversed, Reversed).
'$reverse'([X|Rest], Seen, Reversed) :- '$reverse'(Rest, [X|Seen], Reversed).

last([X], X).
last([_|Rest], X) :- last(Rest, X).

nth0(N, List, X) :- '$nth'(N, 0, List, X).
nth1(N, List, X) :- '$nth'(N, 1, List, X).

'$nth'(N, First, List, X) :- var(N), !, '$positions'(List, X, First, N).
'$nth'(N, First, List, X) :- '$integer'(N), N >= First, Skip is N - First, '$after'(Skip, List, X).

'$positions'([X|_], X, N, N).
'$positions'([_|Rest], X, Here, N) :- Next is Here + 1, '$positions'(Rest, X, Next, N).

'$after'(0, List, X) :- !, List = [X|_].
'$after'(Skip, [_|Rest], X) :- Fewer is Skip - 1, '$after'(Fewer, Rest, X).

length(List, N) :-
    '$skip'(List, Known, Tail),
    (   var(N) -> Tail \== N, '$lengths'(Tail, Known, N)
    ;   '$integer'(N), N >= Known, More is N - Known, '$fresh'(More, Tail)
    ).

'$lengths'([], N, N).
'$lengths'([_|Rest], Known, N) :- Next is Known + 1, '$lengths'(Rest, Next, N).

'$fresh'(0, List) :- !, List = [].
'$fresh'(N, [_|Rest]) :- Fewer is N - 1, '$fresh'(Fewer, Rest).

sum_list(List, Sum) :- '$sum'(List, 0, Sum).
max_list([X|Rest], Max) :- '$max'(Rest, X, Max).
min_list([X|Rest], Min) :- '$min'(Rest, X, Min).

'$sum'([], Sum, Sum).
'$sum'([X|Rest], SoFar, Sum) :- Next is SoFar + X, '$sum'(Rest, Next, Sum).

'$max'([], Max, Max).
'$max'([X|Rest], SoFar, Max) :- Next is max(SoFar, X), '$max'(Rest, Next, Max).

'$min'([], Min, Min).
'$min'([X|Rest], SoFar, Min) :- Next is min(SoFar, X), '$min'(Rest, Next, Min).

between(Low, inf, X) :- !, between(Low, 9223372036854775807, X).
between(Low, High, X) :-
    '$integer'(Low), '$integer'(High),
    (   var(X) -> Low =< High, '$count'(Low, High, X)
    ;   '$integer'(X), Low =< X, X =< High
    ).

'$count'(Low, _, Low).
'$count'(Low, High, X) :- Low < High, Next is Low + 1, '$count'(Next, High, X).

arg(N, Term, Arg) :- '$arity'(Term, Arity), between(1, Arity, N), '$arg'(N, Term, Arg).

atom_concat(A, B, Whole) :- nonvar(A), nonvar(B), !, '$join'(A, B, Joined), '$spells'(Whole, Joined).
atom_concat(A, B, Whole) :- nonvar(B), !, sub_atom(Whole, Before, _, 0, B), sub_atom(Whole, 0, Before, _, A).
atom_concat(A, B, Whole) :- sub_atom(Whole, 0, Length, _, A), sub_atom(Whole, Length, _, 0, B).

sub_atom(Atom, Before, Length, After, Part) :-
    atom_length(Atom, Size),
    ( nonvar(Part) -> atom_length(Part, Length) ; true ),
    ( var(Before), nonvar(Length), nonvar(After) -> Before is Size - Length - After ; true ),
    between(0, Size, Before),
    Rest is Size - Before,
    ( nonvar(After) -> Length is Rest - After ; between(0, Rest, Length), After is Rest - Length ),
    '$slice'(Atom, Before, Length, Slice),
    '$spells'(Part, Slice).

'$spells'(X, Text) :- var(X) -> X = Text ; '$text'(X, Text).
