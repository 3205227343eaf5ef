//! Every kind of card: what part it plays, and how it is written.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Files, definitions and conditions, which shape the deck.
    Structure,
    Parameter,
    /// Geometry that a subcircuit may hold.
    Body,
    /// What there is one of in a deck: its unit, background, materials and sweep.
    World,
    Element,
    Instance,
    Analysis,
    /// For the simulator alone.
    Passed,
    /// A request for results.
    Output,
    Unknown,
}

use Role::*;

const DOT_CARDS: &[(&str, Role, &str)] = &[
    (".conductor", Body, ".conductor NAME SHAPE [material=M | sigma=S] [epsr=E]"),
    (".terminal", Body, ".terminal NODE CONDUCTOR PLACE"),
    (".dielectric", Body, ".dielectric NAME SHAPE epsr=E [sigma=S]"),
    (".subtract", Body, ".subtract NAME SHAPE"),
    (".intersect", Body, ".intersect NAME SHAPE"),
    (".charge", Body, ".charge CONDUCTOR Q"),
    (".pointcharge", Body, ".pointcharge x y z Q"),
    (".force", Body, ".force CONDUCTOR ..."),
    (".probe", Body, ".probe NAME point|line|plane ..."),
    (".units", World, ".units m|cm|mm|um|nm|mil"),
    (".medium", World, ".medium epsr=E [sigma=S]"),
    (".material", World, ".material NAME sigma=S [epsr=E]"),
    (".layer", World, ".layer z0 z1 epsr=E [sigma=S]"),
    (".groundplane", World, ".groundplane z"),
    (".field", World, ".field Ex Ey Ez"),
    (".step", World, ".step param NAME START STOP INCREMENT | list VALUE... | dec|oct START STOP POINTS"),
    (".param", Parameter, ".param NAME=VALUE ..."),
    (".func", Parameter, ".func NAME(ARGUMENT, ...) {EXPRESSION}"),
    (".include", Structure, ".include FILE"),
    (".lib", Structure, ".lib FILE SECTION"),
    (
        ".layout",
        Structure,
        ".layout NAME FILE process=P [top=CELL] [corner=C] [parasitics=rc|c|r|none] [ports=FILE] [tol=T]",
    ),
    (".subckt", Structure, ".subckt NAME PIN... [PARAMETER=VALUE ...]"),
    (".op", Analysis, ".op"),
    (".dc", Analysis, ".dc SOURCE START STOP INCREMENT [SOURCE START STOP INCREMENT]"),
    (".ac", Analysis, ".ac dec|oct|lin POINTS START STOP"),
    (".tran", Analysis, ".tran STEP STOP [START [MAXSTEP]] [uic]"),
    (".noise", Analysis, ".noise v(NODE[,NODE]) SOURCE dec|oct|lin POINTS START STOP"),
    (".tf", Analysis, ".tf v(NODE[,NODE])|i(VSOURCE) SOURCE"),
    (".model", Passed, ".model NAME TYPE [PARAMETER=VALUE ...]"),
];

/// Cards that are never faulted for their form.
const PLAIN_CARDS: &[(Role, &[&str])] = &[
    (Structure, &[".ends", ".endl", ".end", ".if", ".elseif", ".else", ".endif", ".control", ".endc", ".title"]),
    (Analysis, &[".pz", ".sens", ".disto", ".sp", ".pss"]),
    (Passed, &[".options", ".ic", ".nodeset", ".temp", ".global"]),
    (Output, &[".print", ".plot", ".save", ".width", ".measure", ".four", ".csparam", ".backanno"]),
    (Structure, &[".protect", ".unprotect"]),
];

const ALIASES: &[(&str, &str)] = &[
    (".inc", ".include"),
    (".option", ".options"),
    (".opt", ".options"),
    (".meas", ".measure"),
    (".params", ".param"),
    (".prot", ".protect"),
    (".unprot", ".unprotect"),
];

const ELEMENTS: &[(&[&str], &str)] = &[
    (&["r"], "Rname NODE NODE OHMS"),
    (&["c"], "Cname NODE NODE FARADS"),
    (&["l"], "Lname NODE NODE HENRIES"),
    (&["v"], "Vname NODE+ NODE- [dc] VOLTS [ac MAGNITUDE [PHASE]] [WAVEFORM]"),
    (&["i"], "Iname NODE+ NODE- [dc] AMPERES [ac MAGNITUDE [PHASE]] [WAVEFORM]"),
    (&["e", "g"], "NAME NODE+ NODE- CONTROL+ CONTROL- GAIN"),
    (&["f", "h"], "NAME NODE+ NODE- VSOURCE GAIN"),
    (&["b"], "Bname NODE+ NODE- v=EXPRESSION | i=EXPRESSION"),
    (&["k"], "Kname INDUCTOR INDUCTOR COUPLING"),
    (&["t"], "Tname NODE NODE NODE NODE z0=OHMS td=SECONDS"),
    (&["a", "d", "j", "m", "n", "o", "p", "q", "s", "u", "w", "y", "z"], "NAME NODE... MODEL ..."),
];

/// What the first field of a card says of it.
#[derive(Clone, Copy, Debug)]
pub struct Keyword {
    /// The dot card's usual spelling, or the element's letter in lower case.
    pub name: &'static str,
    pub role: Role,
    pub usage: &'static str,
}

impl Keyword {
    pub fn of(head: &str) -> Self {
        let found = if head.starts_with('.') { Self::dot_card(head) } else { head.get(..1).and_then(Self::element) };
        found.unwrap_or(Self { name: "", role: Unknown, usage: "" })
    }

    /// A request that only a `.control` block can make.
    pub fn command(name: &'static str) -> Self {
        Self { name, role: Output, usage: name }
    }

    /// The names of all dot cards.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::dot_cards().map(|keyword| keyword.name)
    }

    fn dot_cards() -> impl Iterator<Item = Self> {
        let plain = PLAIN_CARDS.iter().flat_map(|&(role, names)| names.iter().map(move |&name| (name, role, name)));
        DOT_CARDS.iter().copied().chain(plain).map(|(name, role, usage)| Self { name, role, usage })
    }

    fn dot_card(head: &str) -> Option<Self> {
        let head = ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(head)).map_or(head, |(_, name)| name);
        Self::dot_cards().find(|keyword| keyword.name.eq_ignore_ascii_case(head))
    }

    fn element(letter: &str) -> Option<Self> {
        if letter.eq_ignore_ascii_case("x") {
            return Some(Self { name: "x", role: Instance, usage: "Xname NODE... SUBCIRCUIT [PARAMETER=VALUE ...]" });
        }
        ELEMENTS.iter().find_map(|&(letters, usage)| {
            let name = letters.iter().find(|name| name.eq_ignore_ascii_case(letter))?;
            Some(Self { name, role: Element, usage })
        })
    }
}
