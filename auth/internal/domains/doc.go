// Package domains keeps the members of context groups current, from RSP-QL
// rules over two stored graphs and over streams of sensed events.
//
// A window holds the events stamped in (now − RANGE, now]. Each membership is
// reported with the time until which it is sure to hold if nothing else
// happens, so whoever compares that with the clock is safe from a late timer.
//
// # Incremental rules
//
// A rule of joins, unions, filters and comparisons with NOW() is flattened into
// branches, and each branch into a plan. A derivation holds for an interval,
// which is where those of its events and its comparisons overlap, and a member
// lasts to the latest end among the derivations that hold now. Only that end
// is kept. A new row can only raise it, which takes one search from that row.
// Expiry takes no search. A row that goes early, because it is superseded or
// edited away, puts in doubt the members whose best derivation it was part of,
// and those are derived again at the end of the operation.
//
// The patterns that describe one assertion are matched in a view, which the
// same machinery keeps. A view has a row for each agent and room, say, however
// often that was sighted, and it is shared by the rules that differ only in
// their constants. Each row finds the rules with its constants by look-up.
//
// What a rule asks of the stored graphs about an agent, say, is a clause. Its
// answer is searched for once, and kept until a stored graph changes, another
// validity period starts or the clock goes back. Rules that differ only in their
// other constants share their plan and those answers.
//
// Two kinds of rule do read an agent's earlier events: one that joins a second
// window while it carries a value of each event, such as its time, out of the
// first; and one that reads the annotations of an assertion whose IRI every
// event uses again.
//
// # Other rules
//
// Rules with negation, aggregates or paths, and all rules under the Step
// trigger, are run by package sparql on the same tables.
//
// # Derived streams
//
// A derived stream holds the current result of a rule, whatever RANGE its
// readers give. The rule is kept like a group's, with solutions for members, and
// each triple is stamped with the time until which it is sure to hold. It is
// incremental if its pattern is, and its template has at most four variables,
// each of which a triple pattern or VALUES binds in every branch.
//
// An operation settles derived streams in the order of their depth, and groups
// last, so no result rests on a stream that is half updated. An incremental
// reader inherits the end of each triple. One that is evaluated afresh lasts no
// longer than the stream is sure to stay the same, since under negation a new
// triple ends a membership too. One under Step sees the stream as it is when the
// step is taken, and keeps its result until the next.
package domains
