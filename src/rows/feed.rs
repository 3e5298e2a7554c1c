//! Deals rows out to threads, a block at a time, with all the sources in step.

use std::ops::Range;
use std::sync::Mutex;

use super::data::{Data, Tap, disagreement};
use super::error::Error;
use super::memory::{Rows, Strip};
use super::stream::{Share, lock};
use crate::text::counted;

/// Rows from anywhere. Those of files can be dealt only once.
#[derive(Clone, Copy)]
pub struct Feed<'a> {
    rows: &'a Rows<'a>,
    data: Option<&'a Data<'a>>,
}

impl<'a> From<&'a Rows<'_>> for Feed<'a> {
    fn from(rows: &'a Rows<'_>) -> Self {
        Self { rows, data: None }
    }
}

impl<'a> From<&'a Data<'_>> for Feed<'a> {
    fn from(data: &'a Data<'_>) -> Self {
        Self { rows: &data.rows, data: Some(data) }
    }
}

impl<'a> Feed<'a> {
    fn taps(self) -> &'a [Tap<'a>] {
        self.data.map_or(&[], |data| &data.taps)
    }

    /// How many rows there are, unless that will be known only at the end of a file.
    pub fn count(self) -> Option<usize> {
        self.data.is_none_or(|data| data.count.is_some() || data.taps.is_empty()).then_some(self.rows.count)
    }

    /// How many rows to plan for.
    pub fn expected(self) -> usize {
        let best = self.taps().iter().map(|tap| (tap.stream.is_measured, tap.stream.expected)).max();
        self.count().or(best.map(|(_, rows)| rows)).unwrap_or(1)
    }

    /// Whether [`Self::expected`] is more than a guess.
    pub fn is_measured(self) -> bool {
        self.count().is_some() || self.taps().iter().any(|tap| tap.stream.is_measured)
    }

    /// The values that are given once, for several rows.
    pub fn shared(self) -> Vec<Strip<'a>> {
        let mut strips = self.rows.strips(0);
        strips.retain(|strip| strip.stride == 0 && self.count() != Some(1));
        strips
    }

    /// How many numbers have to be read or made for each row.
    pub fn varying(self) -> usize {
        let shared: usize = self.shared().iter().map(|strip| strip.slots.len()).sum();
        if self.rows.random.is_some() { self.rows.width } else { self.rows.width.saturating_sub(shared) }
    }

    /// The fewest rows that it pays to deal at once.
    pub fn least_block(self) -> usize {
        self.taps().iter().map(|tap| tap.stream.least_rows()).max().unwrap_or(1)
    }
}

pub struct Dealer<'a> {
    feed: Feed<'a>,
    block: usize,
    /// The next row, or `None` once there is nothing more to deal.
    next: Mutex<Option<usize>>,
}

/// One thread's block of rows.
pub struct Hand<'a> {
    dealer: &'a Dealer<'a>,
    /// After a failure, it starts where the block would have.
    pub numbers: Range<usize>,
    shares: Vec<Share>,
}

impl<'a> Dealer<'a> {
    pub fn new(feed: Feed<'a>, block: usize) -> Self {
        Self { feed, block, next: Some(0).into() }
    }

    pub fn hand(&self) -> Hand<'_> {
        Hand { dealer: self, numbers: 0..0, shares: self.feed.taps().iter().map(|_| Share::default()).collect() }
    }

    /// Deals no more blocks.
    pub fn stop(&self) {
        *lock(&self.next) = None;
    }

    /// The checks that need every row. All hands must have been dropped.
    pub fn finish(&self) -> Result<(), Error> {
        self.feed.data.map_or(Ok(()), Data::confirm)
    }
}

impl Hand<'_> {
    /// Takes the next block and decodes it. False if there is none.
    pub fn next_block(&mut self) -> Result<bool, Error> {
        let mut next = lock(&self.dealer.next);
        let Some(first) = next.take() else { return Ok(false) };
        self.numbers = first..first;
        self.numbers.end += self.cut(first)?;
        *next = (self.numbers.len() == self.dealer.block).then_some(self.numbers.end);
        drop(next);
        for (tap, share) in self.dealer.feed.taps().iter().zip(&mut self.shares) {
            tap.stream.decode(share).map_err(|error| error.within(&tap.name))?;
        }
        Ok(!self.numbers.is_empty())
    }

    /// Returns how many rows the block has. Every source is asked for a whole one, so that none can go on unnoticed.
    fn cut(&mut self, first: usize) -> Result<usize, Error> {
        let Dealer { feed, block, .. } = *self.dealer;
        let said_by = feed.data.and_then(|data| data.count.as_ref()).map_or("", |count| &count.said_by);
        let mut agreed = feed.count().map(|count| (block.min(count - first), said_by));
        for (index, (tap, share)) in feed.taps().iter().zip(&mut self.shares).enumerate() {
            let ours = tap.stream.cut(first, block, share).map_err(|error| error.within(&tap.name))?;
            let (theirs, other) = *agreed.get_or_insert((ours, &feed.taps()[index].name));
            if ours > theirs {
                return Err(disagreement(other, first + theirs, &tap.name, "more"));
            }
            if ours < theirs {
                let theirs = feed.count().map_or("more".into(), |count| counted(count as u64, "row"));
                return Err(disagreement(&tap.name, first + ours, other, &theirs));
            }
        }
        Ok(agreed.map_or(0, |(rows, _)| rows))
    }

    fn given(&self) -> Vec<Strip<'_>> {
        let mut strips = self.dealer.feed.rows.strips(self.numbers.start);
        for (tap, share) in self.dealer.feed.taps().iter().zip(&self.shares) {
            Strip::split(tap.stream.numbers(share), tap.slots.iter().map(Range::len).sum(), &tap.slots, &mut strips);
        }
        strips
    }

    /// The block as whole rows. They are built in `buffer` unless they already lie together.
    pub fn whole<'b>(&'b self, buffer: &'b mut Vec<f64>) -> &'b [f64] {
        self.dealer.feed.rows.assemble(&self.given(), self.numbers.clone(), buffer)
    }

    /// The block with as little copying as can be: only random rows are built, in `buffer`.
    pub fn strips<'b>(&'b self, buffer: &'b mut Vec<f64>) -> Vec<Strip<'b>> {
        let Rows { width, random, .. } = self.dealer.feed.rows;
        match random {
            Some(_) => vec![Strip::whole(self.whole(buffer), *width)],
            None => self.given(),
        }
    }
}

impl Drop for Hand<'_> {
    fn drop(&mut self) {
        for (tap, share) in self.dealer.feed.taps().iter().zip(&mut self.shares) {
            tap.stream.hand_in(share);
        }
    }
}

impl Data<'_> {
    /// Reads every row into memory, on this thread.
    pub fn read_whole(&mut self) -> Result<Rows<'static>, Error> {
        if !self.is_streamed() {
            return Ok(std::mem::replace(&mut self.rows, Rows::whole(Vec::new(), 0, 0)));
        }
        let dealer = Dealer::new(Feed::from(&*self), (64 << 10) / self.rows.width.max(1) + 1);
        let (mut hand, mut buffer, mut values, mut count) = (dealer.hand(), Vec::new(), Vec::new(), 0);
        while hand.next_block()? {
            values.extend_from_slice(hand.whole(&mut buffer));
            count = hand.numbers.end;
        }
        drop(hand);
        dealer.finish().map(|()| Rows::whole(values, self.rows.width, count))
    }
}
