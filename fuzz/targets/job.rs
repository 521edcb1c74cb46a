//! Jobs in both formats, read and validated. A refusal must be one short line.

#![no_main]

use planar_em::job::Job;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for error in [Job::from_json(text), Job::from_toml(text)].into_iter().filter_map(Result::err) {
        let message = error.to_string();
        assert!(!message.contains(char::is_control) && message.len() < 4000 + 12 * text.len(), "{message}");
    }
});
