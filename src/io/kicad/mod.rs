//! KiCad's board files.

mod expression;
mod stackup;

use std::io::{BufRead, BufReader, Read};

use crate::error::{Error, Result};
use crate::geometry::Board;
use expression::{List, Reader, Token, fault};

impl Board {
    /// Reads the stack-up from a `.kicad_pcb` file of KiCad 6 or later, in constant memory.
    ///
    /// Where the file has no value, KiCad's own default is taken and noted among the [`Board::assumptions`].
    ///
    /// ```
    /// let text = r#"(kicad_pcb (version 20240108) (setup (stackup
    ///     (layer "F.Cu" (type "copper") (thickness 0.035))
    ///     (layer "dielectric 1" (type "core") (thickness 0.508) (material "RO4350B") (epsilon_r 3.66))
    ///     (layer "B.Cu" (type "copper") (thickness 0.035)))))"#;
    /// let board = planar_em::Board::read_kicad(text.as_bytes())?;
    /// assert_eq!(board.copper_layers().count(), 2);
    /// assert!(board.assumptions()[0].to_string().contains("loss tangent"));
    /// # Ok::<(), planar_em::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidBoard`] if the file cannot be read, is not a whole board, has no stack-up or an impossible one,
    /// or passes the [`limits`](crate::limits).
    pub fn read_kicad(file: impl Read) -> Result<Self> {
        let sections = Sections::read(&mut Reader::new(BufReader::with_capacity(1 << 16, file)))?;
        let Some(stackup) = sections.stackup else {
            let message = "the board has no stack-up; in KiCad's PCB Editor, 6 or later, open File > Board Setup > \
                           Board Stackup > Physical Stackup, fill it in, press OK and save the board";
            return Err(Error::InvalidBoard { message: message.to_owned(), line: None });
        };
        stackup::board(&stackup, sections.layers.as_ref())
    }
}

/// The two lists of a board that matter here.
#[derive(Default)]
struct Sections {
    layers: Option<List>,
    stackup: Option<List>,
}

impl Sections {
    /// The whole file is passed through, since one that is cut short may not be the one that was meant.
    fn read(reader: &mut Reader<impl BufRead>) -> Result<Self> {
        for mark in [0xef, 0xbb, 0xbf] {
            reader.take_if(|byte| byte == mark)?;
        }
        if matches!(reader.peek()?, Some(0xfe | 0xff)) {
            return Err(fault(1, "the file is UTF-16 or not text; KiCad saves boards as UTF-8"));
        }
        let opened = reader.token()? == Token::Open && reader.token()? == Token::Atom;
        if !opened || reader.text() != b"kicad_pcb" {
            let found = match reader.text() {
                b"kicad_sch" => "; this is a schematic",
                b"footprint" | b"module" => "; this is a footprint",
                _ => "",
            };
            return Err(fault(reader.line, format!("not a KiCad board, which begins with \"(kicad_pcb\"{found}")));
        }

        let mut sections = Self::default();
        while reader.depth > 0 {
            if reader.token()? != Token::Open {
                continue;
            }
            // Only the list `setup` is entered, so that whatever opens at the depth below is in it.
            let depth = reader.depth;
            reader.token()?;
            let (place, head) = match (depth, reader.text()) {
                (2, b"setup") => continue,
                (2, b"layers") => (&mut sections.layers, "layers"),
                (3, b"stackup") => (&mut sections.stackup, "stackup"),
                _ => {
                    reader.leave(depth)?;
                    continue;
                }
            };
            let list = reader.list(Some(head))?;
            if let Some(first) = place.replace(list) {
                return Err(fault(reader.line, format!("a second list `{head}`; the first is at line {}", first.line)));
            }
        }
        if reader.token()? != Token::End {
            return Err(fault(reader.line, "there is text after the board's last bracket"));
        }
        Ok(sections)
    }
}
