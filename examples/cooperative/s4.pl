% Opens in June 2008, and acts jointly from October on.
i_intent(_, _, _) :- current_time(Today), Today >= 20080601.
c_intent(_, _, _) :- current_time(Today), Today >= 20081001.

i_empowered(Level, buy, part(_, _, _)) :- Level >= l3.
c_empowered(_, buy, part(_, _, _)).
