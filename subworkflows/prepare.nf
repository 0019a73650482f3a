// Checks the inputs, and turns them into the plan of the run.

include { CHECK_INPUTS    } from '../modules/check_inputs'
include { DIGEST_SOURCES  } from '../modules/digest_sources'
include { LIST_FILES      } from '../modules/list_files'
include { SIMULATE_COHORT } from '../modules/simulate_cohort'
include { faultOf ; locate ; matching ; realPath } from './files'
include { REFERENCE       } from './reference'
include { digestOf ; packageDigest ; parametersOf ; readJson ; refuse } from './utils'

workflow PREPARE {
    main:
    given = parametersOf('file-path')
        .findAll { name -> params[name] != 'none' }
        .collectEntries { name -> [name, locate(params[name]).toUriString()] }
    matches = parametersOf('file-path-pattern').collectEntries { name -> [name, matching(params[name])] }

    if (!params.image && (workflow.containerEngine in ['singularity', 'apptainer'] || workflow.workDir.scheme != 'file')) {
        refuse(['there is no --image, and no image is published. docs/sites.md says how to build one'])
    }

    isSimulated = params.simulate.toString().toBoolean()
    if (!isSimulated && !given && !matches) {
        refuse(['there is no --input. Give a samplesheet, or see --help'])
    }
    if (!isSimulated && given.input && faultOf(given.input)) {
        refuse(["--input: ${given.input} ${faultOf(given.input)}"])
    }

    digest = channel.value(packageDigest())
    digests = DIGEST_SOURCES(digest).digests.map { json -> readJson(json) }

    paths = channel.value(given)
    if (isSimulated) {
        paths = SIMULATE_COHORT(digestOf(digests, 'simulate')).cohort.map { cohort ->
            given + [input: 'samplesheet.csv', fasta: 'reference.fa', targets: 'targets.bed'].collectEntries { name, base ->
                [name, cohort.resolve(base).toUriString()]
            }
        }
    }

    LIST_FILES(paths.flatMap { named -> named.input ? [[locate(named.input), folderOf(named)]] : [] }, digest)
    listed = LIST_FILES.out.files.map { json -> [readJson(json)] }.mix(paths.flatMap { named -> named.input ? [] : [[[]]] })
    CHECK_INPUTS(paths.combine(listed).map { named, found -> checkRequest(named, matches, found) }.first(), digest)

    plan = CHECK_INPUTS.out.plan.map { json ->
        def checked = readJson(json)
        if (checked.problems) {
            refuse(checked.problems)
        }
        checked.notes.each { note -> log.info(note) }
        checked
    }
    // These wait for the plan, so that no task starts on inputs that have not passed.
    located = plan
        .combine(paths)
        .map { _plan, named ->
            named.collectEntries { name, path -> [name, locate(path)] } +
                matches.collectEntries { name, found -> [name, found.collect { path -> locate(path) }] }
        }
        .first()

    REFERENCE(located, digestOf(digests, 'counting'))

    versions = CHECK_INPUTS.out.versions.map { path -> ['versions', path] }

    emit:
    plan      = plan                 // value: each analysis's jobs and settings, by its name
    reference = REFERENCE.out.staged // value: [ fasta, fai, gzi, targets ], each perhaps []
    files     = located              // value: the files that parameters name, by parameter
    digests   = digests              // value: of each analysis's code, by its folder's name
    shared    = versions             // [ kind, file ]
    logs      = CHECK_INPUTS.out.log // [ meta, log ]
}

// Where the sheet's relative paths start.
def folderOf(named) {
    named.input ? locate(named.input).parent.toUriString() : ''
}

// [ meta, request, files to stage ] for CHECK_INPUTS. A large file is staged only where that takes a link, not a copy.
def checkRequest(named, matches, listed) {
    def staged = []
    def found = (named.values() + matches.values().flatten() + listed).toUnique().collectEntries { name ->
        def path = locate(name)
        def fault = faultOf(name)
        def linkable = path.scheme == 'file' && workflow.workDir.scheme == 'file'
        def cheap = !fault && (linkable || path.size() < 50_000_000 || name in named.values())
        if (cheap) {
            staged << path
        }
        [name, [fault: fault, real: realPath(path), staged: cheap ? "given${staged.size()}/file".toString() : null]]
    }
    def parameters = params
        .findAll { name, _value -> !(name in ['outdir', 'publish_dir_mode']) }
        .collectEntries { name, value -> [name, value?.toString()] }
    def request = [parameters: parameters + named, folder: folderOf(named), files: found, matches: matches]
    [[id: 'inputs'], groovy.json.JsonOutput.toJson(request), staged]
}
