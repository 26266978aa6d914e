// More about a user's query than its contacts.

// name: query_attributes
// Each node comes as its id and its values, once for every set of values that it has.
CALL () {
{{query}}
}
UNWIND [[source, {{source}}], [target, {{target}}]] AS node
RETURN collect(DISTINCT node);
