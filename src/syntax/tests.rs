use super::*;
#[test]
fn every_corpus_file_parses() {
    for e in walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")) {
        let e = e.unwrap();
        if e.path().extension().is_some_and(|x| x == "tamp") {
            let s = SourceFile::decode(
                &e.path().to_string_lossy(),
                &std::fs::read(e.path()).unwrap(),
            )
            .unwrap();
            if let Err(d) = parse(&s) {
                panic!("{}", d.render(false));
            }
        }
    }
}
