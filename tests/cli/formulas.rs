use crate::Folder;

#[test]
fn a_formula_may_stand_on_the_command_line() {
    assert_eq!(Folder::with(&[]).json("check -e sqrt(x*x+y*y)")["definitions"][0]["inputs"][1]["grade"], 2.0);
}
