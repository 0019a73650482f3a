// Looking up users' files, on whichever file system they are.

// That very file, even if its name looks like a pattern.
def locate(path) {
    file(path.toString(), glob: false)
}

def beside(path, suffix) {
    def sibling = path.resolveSibling("${path.name}.${suffix}")
    sibling.exists() ? sibling : []
}

def realPath(path) {
    path.scheme == 'file' && path.exists() ? path.toRealPath().toString() : path.toUriString()
}

// Why a file cannot be used, or null.
def faultOf(name) {
    def path = locate(name)
    if (!path.exists() || path.isDirectory()) {
        return path.exists() ? 'is a folder. Name a file' : 'does not exist. Check the path'
    }
    // Nextflow stages with a shell command that leaves these unescaped, and s[1].bam would become s1.bam.
    def unsafe = (path.toUriString() + realPath(path)).find(/[$*?\[\]{}\\\t\n]/)
    unsafe ? "cannot be staged by Nextflow, as its path (${realPath(path)}) has the character ${unsafe}. Rename it" : null
}

// The files that a pattern matches, but for indexes. A config or a -params-file may give a list of patterns.
def matching(patterns) {
    [patterns]
        .flatten()
        .collectMany { pattern -> locate(pattern).exists() ? [locate(pattern)] : files(pattern.toString()) }
        .findAll { path -> path.exists() && !(path.name ==~ /.*\.(csi|tbi)/) }
        .collect { path -> path.toUriString() }
        .toUnique()
        .toSorted()
}

def readsOf(lanes) {
    lanes.collect { lane -> locate(lane.path) }
}

// The index that the sheet names, or else one beside the reads. None is needed.
def indexOf(lane) {
    def found = ['bai', 'csi', 'crai']
        .collect { suffix -> beside(locate(lane.path), suffix) }
        .find { index -> index && !faultOf(index.toUriString()) }
    lane.index ? locate(lane.index) : found ?: []
}
