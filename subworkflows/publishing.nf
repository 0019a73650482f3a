/*
 * Brings the results into --outdir, each file whole, and takes out those that a resumed run no longer makes.
 *
 * `publishDir` alone does neither: it copies straight to the final name, and forgets what it has published. So
 * conf/modules.config has it link each result into the run's outbox, under the name that the result is to have.
 * From there the result is copied to a draft, listed in pipeline_info/published.tsv, and renamed.
 */

include { locate ; realPath } from './files'
include { outbox ; outdir } from './utils'

// Publishes results as they come, once the inputs have passed the check. Returns the state for `finishPublishing`.
def startPublishing(plan) {
    def state = [earlier: readList(), published: [:], spared: [], inputs: null]
    plan.subscribe { planned -> state.inputs = planned.inputs.toSet() }
    state.timer = java.util.concurrent.Executors.newSingleThreadScheduledExecutor()
    def pass = { -> orFail(state) { -> emptyOutbox(state, false) } }
    state.timer.scheduleWithFixedDelay(pass, 2, 2, java.util.concurrent.TimeUnit.SECONDS)
    state
}

// Publishes the rest, and deals with earlier runs' files. Returns what the closing message tells of.
def finishPublishing(state) {
    state.timer.shutdown()
    state.timer.awaitTermination(1, java.util.concurrent.TimeUnit.DAYS)
    def isCutShort = workflow.errorReport != null
    orFail(state) { ->
        emptyOutbox(state, !isCutShort)
        state.published ? settleEarlierResults(state, isCutShort) : null
    }
}

// An exception would otherwise be lost in the timer's thread or in onComplete, and the run would succeed.
def orFail(state, step) {
    try {
        return state.hasFailed ? null : step.call()
    }
    catch (Exception error) {
        state.hasFailed = true
        log.error("The results cannot be written to ${outdir().toUriString()} (${error}). Mend that, and run again with -resume")
        nextflow.Global.session.abort(new nextflow.exception.AbortRunException())
        return null
    }
}

// A run that was cut short removes nothing, as it might yet have made any of them.
def settleEarlierResults(state, isCutShort) {
    def leftOver = state.earlier.values().flatten().findAll { result -> !state.published[result.file] && placeOf(result).exists() }
    def stale = leftOver.findAll { result -> !isInput(result, state) }
    def removed = isCutShort ? [] : stale.findAll { result -> isRemovable(result) }.collect { result -> result.file }.toSet()
    removed.each { name -> removeWithEmptyFolders(outdir().resolve(name)) }
    writeList(state.published.values() + leftOver.findAll { result -> !(result.file in removed) })
    sessionDrafts().deleteDir()

    def superseded = state.published.values().collectMany { result ->
        (state.earlier[result.file] ?: []).findAll { old -> old.session == result.session && old.source != result.source }
    }
    [
        published: state.published.keySet(),
        superseded: superseded.collectEntries { old -> [old.file, old.source] },
        spared: state.spared,
        removed: removed,
        stale: stale.collect { result -> result.file }.toSet() - removed,
    ]
}

def emptyOutbox(state, isComplete) {
    def waiting = state.inputs != null && outbox().exists() ? filesUnder(outbox()) : []
    // A link or an object in a bucket is whole as soon as it is there. Any other file may still be growing.
    def entries = waiting.findAll { entry -> isComplete || entry.scheme != 'file' || entry.isLink() }
    if (entries) {
        publish(entries.collectMany { entry -> resultsOf(entry) }, state)
        entries.each { entry -> java.nio.file.Files.delete(entry) }
    }
}

// An entry of the outbox links to a task's file or folder. In a bucket, which has no links, it is a copy.
def resultsOf(entry) {
    def origin = entry.isLink() ? entry.toRealPath() : entry
    def canLink = entry.isLink() && outdir().scheme == 'file'
    filesUnder(origin).collect { path ->
        [
            file: pathBelow(outbox(), entry).drop(1) + pathBelow(origin, path),
            mode: canLink ? params.publish_dir_mode.toString().toLowerCase() : 'copy',
            session: workflow.sessionId.toString(),
            source: entry.isLink() ? path.toString() : '',
            content: path,
        ]
    }
}

// Results are listed before they get their names, so that a run that is killed leaves none unlisted.
def publish(results, state) {
    def drafted = [:]
    results.eachWithIndex { result, number ->
        def same = state.earlier[result.file]?.find { old ->
            old.source && old.source == result.source && old.mode == result.mode && isUntouched(old)
        }
        if (!same && isInput(result, state)) {
            state.spared << result.file
            return null
        }
        // An object appears in a bucket whole, and needs no draft.
        def draft = same || outdir().scheme != 'file' ? placeOf(result) : drafts().resolve("${number}")
        if (!same) {
            writeDraft(result, draft)
        }
        state.published[result.file] = result + [stamp: stampOf(draft)]
        drafted[draft] = placeOf(result)
    }
    writeList(state.earlier.values().flatten() + state.published.values())
    drafted.findAll { draft, place -> draft != place }.each { draft, place -> rename(draft, place) }
}

def writeDraft(result, draft) {
    draft.parent.mkdirs()
    java.nio.file.Files.deleteIfExists(draft)
    if (result.mode in ['link', 'symlink']) {
        result.content.mklink(draft, hard: result.mode == 'link')
    }
    else if (result.mode == 'rellink') {
        java.nio.file.Files.createSymbolicLink(draft, placeOf(result).parent.relativize(result.content))
    }
    else {
        result.content.copyTo(draft)
    }
}

def rename(draft, place) {
    place.parent.mkdirs()
    java.nio.file.Files.move(draft, place, java.nio.file.StandardCopyOption.REPLACE_EXISTING)
}

// Only what this series of resumed runs wrote, that nobody has changed since, and that -resume can bring back.
// A result from a work folder in a bucket has no source on record, so the last cannot be known.
def isRemovable(result) {
    result.session == workflow.sessionId.toString() && isUntouched(result) && result.source && locate(result.source).exists()
}

def isUntouched(result) {
    placeOf(result).exists() && stampOf(placeOf(result)) == result.stamp
}

// An earlier result may be this run's input, such as its panel. It is then neither removed nor replaced.
def isInput(result, state) {
    realPath(placeOf(result)) in state.inputs
}

def stampOf(path) {
    path.isLink() ? java.nio.file.Files.readSymbolicLink(path).toString() : "${path.size()}:${path.lastModified()}".toString()
}

def placeOf(result) {
    outdir().resolve(result.file)
}

// Other runs may be writing to the same --outdir, so each has its own drafts.
def drafts() {
    sessionDrafts().resolve(workflow.runName)
}

// The runs of a session follow one another. Whatever else is in here, a killed run has left.
def sessionDrafts() {
    outdir().resolve(".clonesift-drafts-${workflow.sessionId}")
}

def removeWithEmptyFolders(path) {
    java.nio.file.Files.delete(path)
    if (path.scheme == 'file' && !path.parent.isLink() && path.parent.isEmpty()) {
        removeWithEmptyFolders(path.parent)
    }
}

// It follows no link.
def filesUnder(path) {
    java.nio.file.Files.walk(path).toList().findAll { entry -> entry.isLink() || entry.isFile() }
}

def pathBelow(folder, path) {
    path.toUriString().drop(folder.toUriString().length())
}

def listColumns() {
    ['file', 'stamp', 'mode', 'session', 'source']
}

def listFile() {
    outdir().resolve('pipeline_info/published.tsv')
}

// The listed results by their names. After a kill, a name may have both its old row and its new one.
def readList() {
    def lines = listFile().exists() ? listFile().readLines('UTF-8').drop(1) : []
    lines
        .collect { line -> [listColumns(), line.split('\t', -1).toList()].transpose().collectEntries() }
        .findAll { result -> result.size() == listColumns().size() }
        .groupBy { result -> result.file }
}

def writeList(results) {
    def rows = results.collect { result -> listColumns().collect { column -> result[column] }.join('\t') }.toSet().toSorted()
    def draft = outdir().scheme == 'file' ? drafts().resolve('list') : listFile()
    draft.parent.mkdirs()
    draft.setText(([listColumns().join('\t')] + rows).join('\n') + '\n', 'UTF-8')
    if (draft != listFile()) {
        rename(draft, listFile())
    }
}
