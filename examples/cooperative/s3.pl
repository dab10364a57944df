% Serves the highest level only. With no c_ rules, it never acts jointly.
i_intent(l0, _, _).
i_empowered(l0, buy, part(_, _, _)).
