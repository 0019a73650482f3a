// Checks the inputs, and turns them into the plan of the run.

include { CHECK_INPUTS    } from '../modules/check_inputs'
include { LIST_FILES      } from '../modules/list_files'
include { SIMULATE_COHORT } from '../modules/simulate_cohort'
include { faultOf ; locate ; matching ; realPath } from './files'
include { refuse          } from './messages'
include { REFERENCE       } from './reference'
include { readJson        } from './utils'

workflow PREPARE {
    take:
    digest // value: of the package's source

    main:
    given = ['input', 'fasta', 'targets', 'primers', 'panel', 'hotspots', 'exclude', 'array_positions', 'array_segments', 'array_pairs', 'array_priors']
        .findAll { name -> params[name] && params[name] != 'none' }
        .collectEntries { name -> [name, locate(params[name]).toUriString()] }
    matches = ['arrays', 'phasing_panel', 'genetic_map'].findAll { name -> params[name] }.collectEntries { name -> [name, matching(params[name])] }

    if (!params.image && (workflow.containerEngine in ['singularity', 'apptainer'] || workflow.workDir.scheme != 'file')) {
        refuse(['there is no --image, and no image is published. docs/sites.md says how to build one'])
    }

    paths = channel.value(given)
    if (params.simulate.toString().toBoolean()) {
        paths = SIMULATE_COHORT(digest).cohort.map { cohort ->
            given + [input: 'samplesheet.csv', fasta: 'reference.fa', targets: 'targets.bed'].collectEntries { name, base ->
                [name, cohort.resolve(base).toUriString()]
            }
        }
    }
    else if (given.input ? faultOf(given.input) : !params.arrays) {
        refuse([given.input ? "--input: ${given.input} ${faultOf(given.input)}" : 'there is no --input. Give a samplesheet or --arrays, or see --help'])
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

    REFERENCE(located, digest)

    emit:
    plan      = plan                                          // value: the jobs of each method, and their flags
    reference = REFERENCE.out.staged                          // value: [ fasta, fai, gzi, targets ], each perhaps []
    files     = located                                       // value: the files that parameters name, by parameter
    primers   = located.map { named -> named.primers ?: [] }  // value: BED or []
    panel     = located.map { named -> named.panel ?: [] }    // value: panel or []
    hotspots  = located.map { named -> named.hotspots ?: [] } // value: VCF or []
    versions  = CHECK_INPUTS.out.versions                     // value: YAML
    logs      = CHECK_INPUTS.out.log                          // [ meta, log ]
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
