//! What rustc shows for each mistake in the use of a derive. `TRYBUILD=overwrite` renews the files.

#[test]
fn mistakes_get_the_messages_beside_them() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
