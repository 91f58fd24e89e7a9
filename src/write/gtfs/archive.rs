//! Finds the files of a feed in a zip or a folder, and streams them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::table::shorten;
use crate::model::{Error, Location, Result};

/// The table that marks the folder of the feed.
const ANCHOR: &str = "stop_times.txt";
const METHODS: [CompressionMethod; 3] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64];
/// How many times its packed size a file may unpack to. Real tables stay far below.
const MAX_PACKING_RATIO: u64 = 250;
/// The size up to which a file may have any ratio.
const SMALL_FILE_BYTES: u64 = 64 << 20;

pub(super) struct Archive {
    store: Store,
    /// The files in the feed's folder, by their names in lower case.
    files: BTreeMap<String, Vec<usize>>,
}

enum Store {
    Zip(ZipArchive<BufReader<File>>),
    Folder(Vec<PathBuf>),
}

impl Archive {
    pub(super) fn open(path: &Path, feed: &str) -> Result<Self> {
        let refuse = |message: String| Error::Input {
            location: Box::new(Location { feed: Some(feed.to_owned()), ..Location::default() }),
            message: format!("{path:?} {message}"),
        };
        let metadata = fs::metadata(path).map_err(Error::io("open", path))?;
        let (store, names): (_, Vec<String>) = if metadata.is_dir() {
            let paths = list_folder(path)?;
            let name =
                |file: &PathBuf| file.strip_prefix(path).unwrap_or(file).to_string_lossy().into_owned();
            let names = paths.iter().map(name).collect();
            (Store::Folder(paths), names)
        } else if metadata.is_file() {
            let file = File::open(path).map_err(Error::io("open", path))?;
            let zip = ZipArchive::new(BufReader::new(file)).map_err(|cause| {
                refuse(format!(
                    "is not a zip, or is cut short ({cause}); give a GTFS zip or the folder of its tables"
                ))
            })?;
            let names = zip.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
            (Store::Zip(zip), names)
        } else {
            return Err(refuse("is neither a file nor a folder; save the feed to a file first".to_owned()));
        };
        Ok(Self { store, files: feed_files(&names).map_err(refuse)? })
    }

    /// The unpacked bytes of a file, if the feed has it. An error is a message about that file.
    pub(super) fn file(&mut self, name: &str, max_bytes: u64) -> Result<Option<impl Read + use<'_>>, String> {
        let index = match self.files.get(name).map(Vec::as_slice) {
            None => return Ok(None),
            Some(&[index]) => index,
            Some(_) => return Err("the feed has this file twice, under names that differ in case".to_owned()),
        };
        let (reader, size, packed): (Box<dyn Read>, _, _) = match &mut self.store {
            Store::Zip(zip) => {
                let file = zip.by_index(index).map_err(explain)?;
                if !METHODS.contains(&file.compression()) {
                    return Err(cannot_unpack("its compression method is not deflate"));
                }
                let (size, packed) = (file.size(), file.compressed_size());
                (Box::new(file), size, packed)
            }
            Store::Folder(paths) => {
                let cannot_open = |cause| format!("cannot be opened: {cause}");
                let file = File::open(&paths[index]).map_err(cannot_open)?;
                let size = file.metadata().map_err(cannot_open)?.len();
                (Box::new(file), size, size)
            }
        };
        if size > max_bytes {
            Err(format!("its unpacked size of {size} bytes exceeds the limit of {max_bytes}"))
        } else if size > SMALL_FILE_BYTES && size / MAX_PACKING_RATIO > packed {
            let limit = format!("the limit of {MAX_PACKING_RATIO} times its packed size");
            Err(format!(
                "its unpacked size of {size} bytes exceeds {limit}; if it is a real table, give a folder"
            ))
        } else {
            Ok(Some(Bounded { reader, left: size }))
        }
    }
}

/// Fails where a file is longer than it said, as the limits were checked against that.
struct Bounded<R> {
    reader: R,
    left: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        let left = self.left.checked_sub(read as u64);
        self.left = left.ok_or_else(|| io::Error::other("it is longer than its stated size"))?;
        Ok(read)
    }
}

fn explain(cause: ZipError) -> String {
    match cause {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            cannot_unpack(&cause.to_string())
        }
        _ => format!("the zip is damaged ({cause})"),
    }
}

fn cannot_unpack(cause: &str) -> String {
    format!("it cannot be unpacked ({cause}); unpack the zip with another tool and give the folder")
}

/// The files in `folder` and, unless the feed is among them, those in the folders directly below.
fn list_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = |folder: &Path| -> io::Result<Vec<PathBuf>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
    };
    let mut paths = list(folder).map_err(Error::io("read", folder))?;
    if !paths.iter().any(|path| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(ANCHOR))) {
        let below: Vec<_> = paths.iter().filter_map(|path| list(path).ok()).flatten().collect();
        paths.extend(below);
    }
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

/// Picks the files of the topmost folder that holds a feed.
fn feed_files(names: &[String]) -> Result<BTreeMap<String, Vec<usize>>, String> {
    let mut files = Vec::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.ends_with(['/', '\\'])) {
        let mut folder: Vec<_> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
        let Some(file) = folder.pop() else { continue };
        if !file.starts_with('.') && !folder.contains(&"__MACOSX") {
            files.push((folder, file.trim().to_ascii_lowercase(), index));
        }
    }
    let mut roots: Vec<_> =
        files.iter().filter(|(_, file, _)| file == ANCHOR).map(|(folder, ..)| folder).collect();
    roots.sort_by_key(|&folder| (folder.len(), folder));
    roots.dedup();
    let root = match roots[..] {
        [] => return Err(no_feed(files.iter().map(|(_, file, _)| file.as_str()).collect())),
        [one, other, ..] if one.len() == other.len() => {
            let [one, other] = [one, other].map(|folder| shorten(&folder.join("/")));
            return Err(format!(
                "holds several feeds, in {one:?} and {other:?}; give each folder on its own"
            ));
        }
        [root, ..] => root,
    };
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for (_, file, index) in files.iter().filter(|(folder, ..)| folder == root) {
        by_name.entry(file.clone()).or_default().push(*index);
    }
    Ok(by_name)
}

fn no_feed(files: Vec<&str>) -> String {
    let found = if let Some(zip) = files.iter().find(|file| file.ends_with(".zip")) {
        format!("it holds the zip {:?}, which may be the feed to give", shorten(zip))
    } else if let Some(near) = files.iter().find(|file| file.starts_with("stop_times")) {
        format!("it holds {:?}, but the names of tables must end in .txt, once", shorten(near))
    } else if files.is_empty() {
        "it is empty".to_owned()
    } else {
        format!("it holds {:?}", shorten(&files.join(", ")))
    };
    format!("is not a GTFS feed, as it has no {ANCHOR}; {found}")
}
