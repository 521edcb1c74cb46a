//! Quantities, names and the axes of a study. What is read must be finite, and must read the same once printed.

#![no_main]

use planar_em::job::{Axis, parse_number, parse_ohms};
use planar_em::{Frequency, Length, Parameter};

fn assert_near(again: Option<f64>, first: f64) {
    assert!(first.is_finite());
    assert!(!(1e-200..1e200).contains(&first.abs()) || again.is_some_and(|again| (again / first - 1.0).abs() < 1e-10));
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(length) = text.parse::<Length>() {
        assert_near(length.to_string().parse().ok().map(Length::as_meters), length.as_meters());
    }
    if let Ok(frequency) = text.parse::<Frequency>() {
        assert_near(frequency.to_string().parse().ok().map(Frequency::as_hz), frequency.as_hz());
    }
    if let Ok(parameter) = text.parse::<Parameter>() {
        assert_eq!(parameter.to_string().parse(), Ok(parameter));
    }
    assert!([parse_ohms(text), parse_number("number", text)].into_iter().flatten().all(f64::is_finite));
    // Millions of points are allowed, and only slow.
    if !text.as_bytes().windows(5).any(|run| run.iter().all(u8::is_ascii_digit)) {
        assert!(text.parse::<Axis>().iter().flat_map(Axis::values).all(|value| value.is_finite()));
    }
});
