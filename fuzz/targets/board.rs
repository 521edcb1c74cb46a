//! KiCad's boards. What is read must be a valid board, and what is said of it must be printable.

#![no_main]

use planar_em::Board;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let said = match Board::read_kicad(file) {
        Ok(board) => {
            assert!(Board::from_top_down(board.layers().to_vec()).is_ok());
            board.assumptions().iter().map(ToString::to_string).collect()
        }
        Err(error) => error.to_string(),
    };
    assert!(!said.contains(char::is_control), "{said}");
});
