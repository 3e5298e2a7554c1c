//! Parts the equations into problems that share no unknown.

/// Equations that are coupled through shared unknowns.
///
/// The unknowns that only one equation has are merged into one, whose coefficient is the sum of their magnitudes. That
/// leaves the least ‖z‖∞ as it is.
pub struct Group {
    pub members: Vec<Member>,
    /// How many unknowns occur in several equations. They come first, and then each member's merged one.
    pub shared: usize,
}

pub struct Member {
    pub equation: usize,
    /// For each of its terms, which of the group's unknowns it belongs to. It is empty in a group of one.
    pub places: Vec<u32>,
}

impl Group {
    pub fn unknowns(&self) -> usize {
        self.shared + self.members.len()
    }

    /// About how many products it takes to make its equations orthonormal.
    pub fn work(&self) -> usize {
        self.members.len().pow(2) * self.unknowns()
    }
}

const NONE: u32 = u32::MAX;

/// `supports` has the unknowns of each equation, which are numbers below `unknowns`.
pub fn groups(supports: &[Vec<u32>], unknowns: usize) -> Vec<Group> {
    let mut parents: Vec<usize> = (0..supports.len()).collect();
    let (mut owners, mut is_shared) = (vec![NONE; unknowns], vec![false; unknowns]);
    for (equation, support) in supports.iter().enumerate() {
        for &unknown in support {
            let owner = std::mem::replace(&mut owners[unknown as usize], equation as u32);
            if owner != NONE {
                is_shared[unknown as usize] = true;
                let (ours, theirs) = (root(&mut parents, equation), root(&mut parents, owner as usize));
                parents[ours.max(theirs)] = ours.min(theirs);
            }
        }
    }

    let (mut groups, mut group_of) = (Vec::<Group>::new(), vec![0; supports.len()]);
    let mut places = vec![NONE; unknowns];
    for (equation, support) in supports.iter().enumerate() {
        let first = root(&mut parents, equation);
        if first == equation {
            group_of[equation] = groups.len();
            groups.push(Group { members: Vec::new(), shared: 0 });
        }
        let group = &mut groups[group_of[first]];
        group.members.push(Member { equation, places: Vec::new() });
        for &unknown in support {
            if is_shared[unknown as usize] && places[unknown as usize] == NONE {
                places[unknown as usize] = group.shared as u32;
                group.shared += 1;
            }
        }
    }
    for Group { members, shared } in groups.iter_mut().filter(|group| group.members.len() > 1) {
        for (index, member) in members.iter_mut().enumerate() {
            let place = |&unknown: &u32| places[unknown as usize].min((*shared + index) as u32);
            member.places = supports[member.equation].iter().map(place).collect();
        }
    }
    groups
}

/// The first equation of a group.
fn root(parents: &mut [usize], mut equation: usize) -> usize {
    while parents[equation] != equation {
        parents[equation] = parents[parents[equation]];
        equation = parents[equation];
    }
    equation
}
