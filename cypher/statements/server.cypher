// What a server has and allows. Not every account may ask.

// name: greet
// Its summary names the server and the database.
RETURN 1;

// name: index_names
// A uniqueness constraint has an index of its own name.
SHOW INDEXES YIELD name;

// name: memory_limits
SHOW SETTINGS $names YIELD name, value, isExplicitlySet;
